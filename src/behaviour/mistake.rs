//! What is wrong with a piece of code, and where.

/// Bytes of the code's own text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: usize,
    pub end: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Mistake {
    pub at: Extent,
    pub what: String,
    pub fix: String,
}

pub type Checked<T> = Result<T, Mistake>;

impl Extent {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn mistake(self, what: impl Into<String>, fix: impl Into<String>) -> Mistake {
        Mistake { at: self, what: what.into(), fix: fix.into() }
    }

    pub fn refuse<T>(self, what: impl Into<String>, fix: impl Into<String>) -> Checked<T> {
        Err(self.mistake(what, fix))
    }
}
