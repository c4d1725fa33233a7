//! Has a browser compile a world's kernels in the background. Asked for one outright, it stops drawing until it is done.

use wasm_bindgen::prelude::*;

use super::device::Gpu;

#[wasm_bindgen(module = "/src/engine/gpu/ahead.js")]
extern "C" {
    #[wasm_bindgen(js_name = compileAhead)]
    async fn compile(device: &JsValue, code: &str, inspects: bool);
}

/// With `inspects`, also those that only an inspection needs.
pub async fn compile_ahead(gpu: &Gpu, module: &str, inspects: bool) {
    if let Some(device) = gpu.device.as_webgpu() {
        compile(device, module, inspects).await;
    }
}
