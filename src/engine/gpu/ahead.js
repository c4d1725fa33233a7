// wgpu has only the call that waits for a pipeline, so that call is taught to hand over those that were made here.

const MOST_MODULES = 16;
// For each device: each module's code, and its pipelines by entry point.
const stocks = new WeakMap();

function stockOf(device) {
  if (!stocks.has(device)) {
    const [stock, codes] = [new Map(), new WeakMap()];
    const [makeModule, makePipeline] = [device.createShaderModule.bind(device), device.createComputePipeline.bind(device)];
    device.createShaderModule = (descriptor) => {
      const module = stock.get(descriptor.code)?.module ?? makeModule(descriptor);
      codes.set(module, descriptor.code);
      return module;
    };
    device.createComputePipeline = (descriptor) => {
      const { module, entryPoint } = descriptor.compute;
      return stock.get(codes.get(module))?.pipelines.get(entryPoint) ?? makePipeline(descriptor);
    };
    stocks.set(device, stock);
  }
  return stocks.get(device);
}

export async function compileAhead(device, code, inspects) {
  const stock = stockOf(device);
  if (!stock.has(code)) {
    if (stock.size === MOST_MODULES) stock.delete(stock.keys().next().value);
    stock.set(code, { module: device.createShaderModule({ code }), pipelines: new Map() });
  }
  const { module, pipelines } = stock.get(code);
  const names = Array.from(code.matchAll(/@compute[^{]*?\bfn (\w+)/g), (match) => match[1]);
  const make = async (entryPoint) => {
    const descriptor = { label: entryPoint, layout: "auto", compute: { module, entryPoint } };
    pipelines.set(entryPoint, await device.createComputePipelineAsync(descriptor));
  };
  // One that fails here fails again when the engine asks for it, and is reported then.
  await Promise.allSettled(names.filter((name) => !pipelines.has(name) && (inspects || !name.startsWith("inspect"))).map(make));
}
