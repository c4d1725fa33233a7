//! x
#[derive(clap::Args)]
pub struct Options {}
pub fn run(_: &Options) -> crate::Result<()> {
    Ok(())
}
pub fn showcase(_: &super::options::EngineOptions) -> crate::Result<()> {
    Ok(())
}
