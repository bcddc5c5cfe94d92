//! Breaking a label into lines of about one length.

use std::ops::Range;

use unicode_linebreak::{BreakOpportunity, linebreaks};

/// The lines of a text, without the spaces around them. `widths` has the advance from its start to each byte.
///
/// A paragraph takes as few lines as a mean length of `most` allows, and they are made as alike as its words let them.
pub(super) fn lines(text: &str, widths: &[f64], most: f64) -> Vec<Range<usize>> {
    let trimmed = |line| trimmed(text, line);
    let width = |line: Range<usize>| widths[line.end] - widths[line.start];
    let (mut lines, mut start) = (Vec::new(), 0);
    for paragraph in text.split('\n') {
        let end = start + paragraph.len();
        let whole = width(trimmed(start..end));
        let aim = whole / (whole / most).ceil().max(1.0);
        // For each place where a line may end: the least cost of the lines up to it, and where the last starts.
        let mut best = vec![(start, 0.0, 0)];
        let breaks = linebreaks(paragraph).map(|(at, _)| start + at).filter(|at| whole > most || *at == end);
        for at in breaks {
            let cost = |&(from, before, _): &(usize, f64, usize)| {
                let miss = width(trimmed(from..at)) - aim;
                // A last line that is short looks better than one that is long.
                before + miss * miss * if at < end { 1.0 } else { 2_f64.powf(miss.signum()) }
            };
            let cheapest = best.iter().map(cost).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            best.extend(cheapest.map(|(from, cost)| (at, cost, from)));
        }
        let (first, mut last) = (lines.len(), best.len() - 1);
        while last > 0 {
            let (at, _, from) = best[last];
            lines.insert(first, trimmed(best[from].0..at));
            last = from;
        }
        start = end + 1;
    }
    lines.retain(|line| !line.is_empty());
    lines
}

/// The same, where each line takes all the words that fit within `most`. A word that is longer is broken.
pub(super) fn filled_lines(text: &str, widths: &[f64], most: f64) -> Vec<Range<usize>> {
    let fits = |line| matches!(trimmed(text, line), line if widths[line.end] - widths[line.start] <= most);
    let (mut lines, mut start, mut last) = (Vec::new(), 0, 0);
    for (end, kind) in linebreaks(text) {
        while !fits(start..end) && start < end {
            if last <= start {
                let ends = text[start..end].char_indices().map(|(at, letter)| start + at + letter.len_utf8());
                last = ends
                    .enumerate()
                    .take_while(|(nth, at)| *nth == 0 || fits(start..*at))
                    .last()
                    .map_or(end, |it| it.1);
            }
            lines.push(trimmed(text, std::mem::replace(&mut start, last)..last));
        }
        last = end;
        if kind == BreakOpportunity::Mandatory {
            lines.push(trimmed(text, std::mem::replace(&mut start, end)..end));
        }
    }
    lines.retain(|line| !line.is_empty());
    lines
}

fn trimmed(text: &str, Range { start, end }: Range<usize>) -> Range<usize> {
    let line = text[start..end].trim_end();
    start + line.len() - line.trim_start().len()..start + line.len()
}

#[cfg(test)]
mod tests {
    fn wrapped(text: &str, most: f64) -> Vec<&str> {
        let widths = Vec::from_iter((0..=text.len()).map(|bytes| bytes as f64));
        super::lines(text, &widths, most).into_iter().map(|line| &text[line]).collect()
    }

    #[test]
    fn a_paragraph_never_passes_its_width() {
        let text = "Sea ice at Llanfairpwllgwyngyll\nin May";
        let widths = Vec::from_iter((0..=text.len()).map(|bytes| bytes as f64));
        let lines =
            Vec::from_iter(super::filled_lines(text, &widths, 8.0).into_iter().map(|line| &text[line]));
        assert_eq!(lines, ["Sea ice", "at", "Llanfair", "pwllgwyn", "gyll", "in May"]);
    }

    #[test]
    fn lines_are_balanced_and_words_stay_whole() {
        assert_eq!(
            wrapped("Saint Vincent and the Grenadines", 20.0),
            ["Saint Vincent and", "the Grenadines"]
        );
        assert_eq!(wrapped("Llanfairpwllgwyngyll", 5.0), ["Llanfairpwllgwyngyll"]);
        assert_eq!(wrapped(" Oslo \n\nBaden-Baden", 7.0), ["Oslo", "Baden-", "Baden"]);
    }
}
