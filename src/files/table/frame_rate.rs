//! The frames a second that a line above a table's header states.

const NAMES: [&str; 5] = ["framerate", "frame rate", "frame_rate", "frames per second", "fps"];

/// Such as `25`, `29,97` or `30000/1001`.
fn rate(text: &str) -> Option<f64> {
    let number = |text: &str| text.trim_matches(['.', ',']).replace(',', ".").parse::<f64>().ok();
    let (frames, seconds) = text.trim_matches('/').split_once('/').unwrap_or((text.trim_matches('/'), "1"));
    Some(number(frames)? / number(seconds)?).filter(|rate| (1e-9..1e9).contains(rate))
}

/// As in `framerate: 25` or `recorded at 29.97 fps`. `None` if either of two numbers could be meant.
pub fn frame_rate_in(line: &str) -> Option<f64> {
    let line = line.to_lowercase();
    let (name, (before, after)) = NAMES.into_iter().find_map(|name| Some((name, line.split_once(name)?)))?;
    let is_digit = |letter: char| letter.is_ascii_digit() || ".,/".contains(letter);
    let (between, after) = after.split_at(after.find(|letter: char| letter.is_ascii_digit()).unwrap_or(after.len()));
    let is_beside = !between.replace("fps", "").replace("hz", "").contains(char::is_alphabetic);
    let after = after.split(|letter| !is_digit(letter)).next().and_then(rate).filter(|_| is_beside);
    let (earlier, digits) = before.split_at(before.trim_end().trim_end_matches(is_digit).len());
    let is_own_word = !earlier.ends_with(char::is_alphabetic) || digits.starts_with(',');
    match (rate(digits.trim()).filter(|_| is_own_word && !name.contains("rate")), after) {
        (Some(_), Some(_)) if between.contains([':', '=']) => after,
        (Some(_), Some(_)) if between.trim().is_empty() => None,
        (before, after) => before.or(after),
    }
}

#[test]
fn the_number_is_the_one_that_belongs_to_the_name() {
    for (line, wanted) in [
        ("# framerate: 25 fps", Some(25.0)),
        ("Frame rate (fps),12.5", Some(12.5)),
        ("recorded at 29,97 fps", Some(29.97)),
        ("25fps, 1920x1080", Some(25.0)),
        ("# frame rate: 30000/1001", Some(30000.0 / 1001.0)),
        ("# video: trial3 fps30.avi", Some(30.0)),
        ("camera 2 fps: 30", Some(30.0)),
        ("camera 2 fps 30", None),
        ("fps unknown for tank 3", None),
    ] {
        assert_eq!(frame_rate_in(line), wanted, "{line}");
    }
}
