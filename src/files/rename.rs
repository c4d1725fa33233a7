//! The program's one way to rename a file.

use std::io;
use std::path::Path;
use std::time::Duration;

/// The pauses double from a millisecond, so the last try comes after about eight seconds.
const RETRIES: u32 = 13;

/// Replaces `to` all at once. On Windows a virus scanner or an indexer may hold either file for a moment.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retrying(cfg!(windows), || std::fs::rename(from, to), std::thread::sleep)
}

fn retrying(
    is_windows: bool,
    mut attempt: impl FnMut() -> io::Result<()>,
    mut pause: impl FnMut(Duration),
) -> io::Result<()> {
    /// Access denied, a sharing violation and a lock violation.
    const HELD: [i32; 3] = [5, 32, 33];
    let is_held = |error: &io::Error| is_windows && error.raw_os_error().is_some_and(|code| HELD.contains(&code));
    for retry in 0..RETRIES {
        match attempt() {
            Err(error) if is_held(&error) => pause(Duration::from_millis(1 << retry)),
            outcome => return outcome,
        }
    }
    attempt().map_err(|error| match is_held(&error) {
        true => io::Error::new(error.kind(), format!("{error}, perhaps because another program has it open")),
        false => error,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The outcome where the first tries fail with these codes, and the milliseconds of each pause.
    fn after(is_windows: bool, codes: &[i32]) -> (io::Result<()>, Vec<u128>) {
        let (mut codes, mut pauses) = (codes.iter(), Vec::new());
        let attempt = || codes.next().map_or(Ok(()), |&code| Err(io::Error::from_raw_os_error(code)));
        (retrying(is_windows, attempt, |pause| pauses.push(pause.as_millis())), pauses)
    }

    #[test]
    fn a_held_file_is_waited_for_but_not_for_ever() {
        let (outcome, pauses) = after(true, &[32, 5, 33]);
        assert!(outcome.is_ok() && pauses == [1, 2, 4]);
        let (outcome, pauses) = after(true, &[32; 100]);
        assert!(outcome.unwrap_err().to_string().contains("another program"));
        assert_eq!(pauses.iter().sum::<u128>(), 8191);
    }

    #[test]
    fn other_faults_are_reported_at_once() {
        const DISK_FULL: i32 = 112;
        for (is_windows, code) in [(true, DISK_FULL), (false, 5), (false, 32)] {
            let (outcome, pauses) = after(is_windows, &[code]);
            assert_eq!((outcome.unwrap_err().raw_os_error(), pauses), (Some(code), vec![]));
        }
    }
}
