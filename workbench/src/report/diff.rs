//! Differences between two texts, bounded and harmless to a terminal.

use std::time::Duration;

use similar::TextDiff;

use crate::text::excerpt;

const MOST_LINES: usize = 40;
const MOST_CHARS: usize = 200;
/// How many lines past the end of the shorter text are looked at.
const OVERHANG: usize = 1000;

/// A unified diff, with `-` for `expected` and `+` for `actual`.
pub fn lines(expected: &str, actual: &str) -> String {
    let most = expected.lines().zip(actual.lines()).count() + OVERHANG;
    let [expected, actual] =
        [expected, actual].map(|text| text.split_inclusive('\n').take(most).collect::<Vec<_>>());
    let mut config = TextDiff::configure();
    config.timeout(Duration::from_millis(200)).newline_terminated(true);
    let diff = config.diff_slices(&expected, &actual).unified_diff().context_radius(2).to_string();

    let mut lines = diff.split_terminator('\n');
    let mut shown: String =
        lines.by_ref().take(MOST_LINES).map(|line| excerpt(line, MOST_CHARS) + "\n").collect();
    if lines.next().is_some() {
        shown += "(further differences are not shown)\n";
    }
    shown
}
