//! Where the view is shown.

pub const IS_PAGE: bool = cfg!(target_family = "wasm");
