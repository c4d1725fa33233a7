//! Something that a scenario's author should know.

#[derive(Debug, Clone)]
pub struct Warning {
    /// What it is about. It is the same in each combination of a sweep.
    pub subject: String,
    pub text: String,
}
