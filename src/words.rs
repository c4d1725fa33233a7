//! Names and numbers as people read them.

/// An enum whose values users write as words.
pub trait Named: Copy + 'static {
    const ALL: &'static [Self];
    /// In the order of [`Named::ALL`].
    const NAMES: &'static [&'static str];

    fn name(self) -> &'static str;

    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|value| value.name() == name)
    }
}

/// Declares an enum with each value's word beside it, so that no list can leave one out.
macro_rules! named_enum {
    ($(#[$about:meta])* pub enum $enum:ident { $($(#[$about_value:meta])* $value:ident = $name:literal,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $enum {
            $($(#[$about_value])* $value,)*
        }

        impl $crate::words::Named for $enum {
            const ALL: &'static [Self] = &[$(Self::$value),*];
            const NAMES: &'static [&'static str] = &[$($name),*];

            fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}
pub(crate) use named_enum;

/// Advice for a name that is not among `known`: the likely one, or else all of them.
pub fn suggest<S: AsRef<str>>(given: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let given: String = given.to_lowercase().chars().take(64).collect();
    let likeness = |name: &String| strsim::jaro_winkler(&given, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) > 0.82 => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", known.join(", ")),
    }
}

/// `1234567` as `1,234,567`.
pub fn grouped(count: impl TryInto<u64>) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        count @ ..1000 => count.to_string(),
        count => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `1 agent`, or `1,500 agents`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{} {noun}s", grouped(count)),
    }
}

/// `1536` as `1.50 KiB`.
pub fn in_bytes(bytes: u64) -> String {
    match bytes.max(1).ilog(1024) as usize {
        0 => format!("{bytes} B"),
        power => format!("{:.2} {}iB", bytes as f64 / 1024f64.powi(power as i32), &"KMGTPE"[power - 1..power]),
    }
}

/// A number to this many significant digits, with k, M or G where it is large.
pub fn short(value: f64, digits: usize) -> String {
    let rounded = |value: f64| format!("{value:.0$e}", digits - 1).parse().unwrap_or(value) + 0.0;
    match value.abs() {
        size if size < 1e-13 => "0".to_owned(),
        size if !(1e-4..1e12).contains(&size) => format!("{:e}", rounded(value)),
        1e9.. => format!("{}G", rounded(value / 1e9)),
        1e6.. => format!("{}M", rounded(value / 1e6)),
        1e4.. => format!("{}k", rounded(value / 1e3)),
        _ => rounded(value).to_string(),
    }
}
