//! A claim, its test, and the verdict that its interval gives.

use super::estimate::Estimate;

/// Where a figure must lie for its claim to hold.
#[derive(Debug, Clone, Copy)]
pub enum Test {
    Above(f64),
    Below(f64),
    /// Also for "no effect", which needs a margin: an interval that includes 0 shows nothing.
    Within(f64, f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    DoesNotHold,
    Inconclusive,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Whose {
    Paper,
    Ours,
}

pub struct Claim {
    pub name: &'static str,
    pub whose: Whose,
    pub text: &'static str,
    /// What was measured.
    pub what: &'static str,
    pub estimate: Estimate,
    pub test: Test,
}

/// A claim that has yet to meet its figure.
pub struct Question {
    name: &'static str,
    whose: Whose,
    text: &'static str,
}

/// Something that the paper says.
pub fn paper(name: &'static str, text: &'static str) -> Question {
    Question { name, whose: Whose::Paper, text }
}

/// Something that we ask, and that the paper must not be blamed for.
pub fn ours(name: &'static str, text: &'static str) -> Question {
    Question { name, whose: Whose::Ours, text }
}

impl Question {
    pub fn judged_by(self, what: &'static str, estimate: Estimate, test: Test) -> Claim {
        Claim { name: self.name, whose: self.whose, text: self.text, what, estimate, test }
    }
}

impl Test {
    /// Only an interval that is wholly on one side decides.
    pub fn verdict(self, Estimate { low, high, .. }: Estimate) -> Verdict {
        let (is_inside, is_outside) = match self {
            Self::Above(bound) => (low > bound, high <= bound),
            Self::Below(bound) => (high < bound, low >= bound),
            Self::Within(least, most) => (low >= least && high <= most, high < least || low > most),
        };
        match (is_inside, is_outside) {
            (true, _) => Verdict::Holds,
            (_, true) => Verdict::DoesNotHold,
            _ => Verdict::Inconclusive,
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Above(bound) => format!("the interval is above {bound}"),
            Self::Below(bound) => format!("the interval is below {bound}"),
            Self::Within(least, most) => format!("the interval is within {least} to {most}"),
        }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::DoesNotHold => "does not hold",
            Self::Inconclusive => "inconclusive",
        }
    }
}

impl Whose {
    pub fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Ours => "ours",
        }
    }
}

impl Claim {
    pub fn verdict(&self) -> Verdict {
        self.test.verdict(self.estimate)
    }
}
