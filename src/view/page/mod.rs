//! The view on a page. This is all that the scripts in `web/` call; they do the addresses, the files and the gallery.

mod app;
mod benchmark;
mod bookmark;
mod waking;

use eframe::egui_wgpu::{WgpuSetup, WgpuSetupExisting};
use serde_json::json;
use std::cell::RefCell;
use std::rc::Rc;
use wasm_bindgen::prelude::*;

use crate::engine::gpu::Gpu;
use crate::scenario::{BUILT_IN_GROUPS, Scenario};
use app::{App, Host, Shared};

/// Flocks start with no more agents than these: with no GPU, on a phone or tablet, and elsewhere.
const MOST_IN_SOFTWARE: usize = 3_000;
const MOST_IN_HAND: usize = 30_000;
const MOST_ON_A_DESK: usize = 200_000;

/// As JSON: each group's heading, and its models' names, titles and sentences.
#[wasm_bindgen]
pub fn models() -> String {
    let model = |name: &&str| {
        let scenario = Scenario::built_in(name).ok()?;
        Some(json!({ "name": name, "title": scenario.text("title"), "about": scenario.text("about") }))
    };
    let group = |(heading, names): &(&str, &[&str])| json!({ "heading": heading, "models": Vec::from_iter(names.iter().filter_map(model)) });
    json!(Vec::from_iter(BUILT_IN_GROUPS.iter().map(group))).to_string()
}

/// The view on one canvas, with one device.
#[wasm_bindgen]
pub struct Lab {
    runner: eframe::WebRunner,
    shared: Rc<RefCell<Shared>>,
}

#[wasm_bindgen]
impl Lab {
    /// The host must not call back until it has returned.
    pub async fn start(canvas: web_sys::HtmlCanvasElement, host: Host, is_handheld: bool) -> Result<Self, JsValue> {
        let (instance, backend, gpu) = waking::open_gpu().await.map_err(JsError::from)?;
        let most_agents = match is_handheld {
            _ if !Gpu::is_hardware(&gpu.adapter) => MOST_IN_SOFTWARE,
            true => MOST_IN_HAND,
            false => MOST_ON_A_DESK,
        };
        let mut options = eframe::WebOptions { dithering: false, ..Default::default() };
        let (adapter, device, queue) = (gpu.adapter.clone(), gpu.device.clone(), gpu.queue.clone());
        options.wgpu_options.wgpu_setup = WgpuSetup::Existing(WgpuSetupExisting { instance, adapter, device, queue });
        let (runner, shared) =
            (eframe::WebRunner::new(), Rc::new(RefCell::new(Shared::new(backend, gpu, most_agents))));
        let app = App::new(shared.clone(), host).map_err(JsError::from)?;
        runner.start(canvas, options, Box::new(|creation| Ok(Box::new(app.on(&creation.egui_ctx))))).await?;
        Ok(Self { runner, shared })
    }

    /// The `GPUDevice`, whose loss the host watches for.
    pub fn device(&self) -> Option<js_sys::Object> {
        self.shared.borrow().gpu.device.as_webgpu().map(|device| device.clone().into())
    }

    /// Starts what a bookmark holds, and pauses it at that step if one is given.
    pub fn show(&self, bookmark: &str, pause: Option<u32>) -> Result<(), JsError> {
        Ok(self.shared.borrow_mut().show(bookmark, pause.map(u64::from))?)
    }

    /// Closes what is shown.
    pub fn rest(&self) {
        self.shared.borrow_mut().session = None;
    }

    /// A bookmark of what is shown, with these files in place of the chosen side.
    pub fn with_files(&self, names: Vec<String>, contents: Vec<js_sys::Uint8Array>) -> Result<String, JsError> {
        let files = Vec::from_iter(names.into_iter().zip(contents.iter().map(js_sys::Uint8Array::to_vec)));
        Ok(self.shared.borrow().with_files(&files)?)
    }

    /// Shows a notice for a few seconds.
    pub fn announce(&self, text: String) {
        self.shared.borrow_mut().announce(text);
    }

    /// Lets go of the canvas.
    pub fn close(self) {
        self.runner.destroy();
    }
}
