//! The words of a column's title, and its unit.

const UNITS: [&str; 25] = [
    "m", "cm", "mm", "µm", "μm", "um", "km", "micron", "microns", "px", "pixel", "pixels", "bl", "s", "sec", "secs",
    "seconds", "ms", "ns", "min", "minutes", "h", "hours", "days", "deg",
];

fn is_unit(word: &str) -> bool {
    UNITS.contains(&word.trim().to_lowercase().as_str())
}

/// A title apart from a unit in brackets or after a slash. R makes `X (mm)` into `X..mm.`.
fn split(title: &str) -> (&str, Option<&str>) {
    // NetLogo puts whole titles in brackets.
    let title = title.strip_prefix('[').and_then(|title| title.strip_suffix(']')).unwrap_or(title);
    let bracketed = title.split_once("..").or_else(|| title.split_once(['(', '[']));
    let parts = bracketed.or_else(|| title.split_once('/').filter(|(_, rest)| is_unit(rest)));
    parts.map_or((title, None), |(name, rest)| (name, Some(rest.trim_matches([')', ']', '.', ' ']))))
}

/// `Pos X (mm)` becomes `posx`.
pub fn simplify(title: &str) -> String {
    split(title).0.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `fish1_headX` becomes `fish`, `1`, `head` and `x`.
pub fn all_words(text: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in text.chars() {
        let begins = !previous.is_alphanumeric()
            || previous.is_numeric() != letter.is_numeric()
            || (previous.is_lowercase() && letter.is_uppercase());
        if letter.is_alphanumeric() {
            words.extend(begins.then(String::new));
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        previous = letter;
    }
    words
}

/// Without its unit.
pub fn words(title: &str) -> Vec<String> {
    let mut words = all_words(split(title).0);
    if words.len() > 1 {
        words.pop_if(|last| is_unit(last) && last.len() > 1);
    }
    words
}

/// As in `X (mm)`, `x/m` or `time_s`.
pub fn unit(title: &str) -> Option<String> {
    let last = || all_words(title).into_iter().skip(1).last().filter(|word| is_unit(word));
    split(title).1.filter(|unit| !unit.is_empty()).map(str::to_owned).or_else(last)
}

/// Of a cell in a row of units under the titles.
pub fn unit_in(cell: &str) -> Option<&str> {
    Some(cell.trim_matches(['(', ')', '[', ']'])).filter(|word| is_unit(word))
}

/// Whether it is the title of a time, though not one that [`Column`](super::Column) lists.
pub fn may_be_time(title: &str) -> bool {
    const TIMES: [&str; 4] = ["time", "timestamp", "datetime", "t"];
    #[rustfmt::skip]
    const KINDS: [&str; 14] = [
        "date", "stamp", "trial", "recording", "elapsed", "utc", "gmt", "gps", "local", "study", "position", "in", "fix",
        "acquisition",
    ];
    let words = all_words(split(title).0);
    let is_known = |word: &String| TIMES.contains(&&word[..]) || KINDS.contains(&&word[..]) || is_unit(word);
    words.iter().any(|word| TIMES.contains(&&word[..])) && words.iter().all(is_known)
}

/// Whether it is the title of what tells one trial from another.
pub fn is_of_trials(title: &str) -> bool {
    const TRIALS: [&str; 10] =
        ["run", "trial", "replicate", "experiment", "session", "video", "iteration", "arena", "tank", "treatment"];
    match &words(title)[..] {
        [first] => TRIALS.contains(&first.trim_end_matches("id")),
        [first, second] => TRIALS.contains(&&first[..]) && ["id", "number", "no", "nr", "name"].contains(&&second[..]),
        _ => false,
    }
}
