//! Takes the WebAssembly file, and the folder to write to.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, input, folder]: [String; 3] = Vec::from_iter(std::env::args()).try_into().or(Err("give FILE FOLDER"))?;
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    Ok(bindgen.input_path(input).web(true)?.remove_name_section(true).generate(folder)?)
}
