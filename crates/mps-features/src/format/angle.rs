//! A coordinate as people type it.

/// From such text as `-12.5`, `12,5`, `12°30′S` or `S 12 30 00`. `hemispheres` are the letters of the positive and
/// the negative one.
pub(super) fn parse(text: &str, hemispheres: [char; 2]) -> Option<f64> {
    if let Ok(number) = text.parse::<f64>() {
        return number.is_finite().then_some(number);
    }
    let text = text.trim().trim_start_matches('\'').replace(['−', '–'], "-").replace(',', ".").to_uppercase();
    if text.parse::<f64>().is_ok() {
        return parse(&text, hemispheres);
    }
    let is_letter = |c: char| hemispheres.contains(&c);
    let bare = text.strip_prefix(is_letter).or_else(|| text.strip_suffix(is_letter));
    let is_negative = bare.is_some() && text.contains(hemispheres[1]);
    let (sign, digits) = match (bare.unwrap_or(&text).trim().strip_prefix('-'), bare) {
        // A minus beside a north or an east says two things.
        (Some(_), Some(_)) if !is_negative => return None,
        (Some(digits), _) => (-1.0, digits),
        (None, _) => (if is_negative { -1.0 } else { 1.0 }, bare.unwrap_or(&text)),
    };
    let parts = Vec::from_iter(
        digits.split(|c: char| c.is_whitespace() || "°º˚'′’\"″”:".contains(c)).filter(|it| !it.is_empty()),
    );
    let is_sound = |(nth, part): (usize, &&str)| {
        let whole = part.split('.').next().unwrap_or_default();
        // Three digits after a space are thousands, and not minutes.
        part.bytes().all(|it| it.is_ascii_digit() || it == b'.' && nth + 1 == parts.len())
            && (nth == 0 || whole.len() <= 2)
    };
    if !(1..=3).contains(&parts.len()) || !parts.iter().enumerate().all(is_sound) {
        return None;
    }
    let numbers = parts.iter().zip([(1.0, 361.0), (60.0, 60.0), (3600.0, 60.000_001)]);
    let degrees = numbers
        .map(|(part, (divisor, end))| part.parse::<f64>().ok().filter(|it| *it < end).map(|it| it / divisor));
    degrees.sum::<Option<f64>>().map(|degrees| sign * degrees)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_spelling_is_the_same_angle_and_a_doubtful_one_is_none() {
        for text in
            ["-12.5", " −12,5", "12.5 S", "12°30′S", "s12 30 0", "-12:30", "12°30'00\"S", "-1.25e1", "-12.5°"]
        {
            assert_eq!(super::parse(text, ['N', 'S']), Some(-12.5), "{text}");
        }
        assert_eq!(super::parse("-0°30'", ['N', 'S']), Some(-0.5));
        for text in ["", "NaN", "12°30′E", "-12 N", "12°75′", "12.5 30", "1,234.5", "12 030", "north"] {
            assert_eq!(super::parse(text, ['N', 'S']), None, "{text}");
        }
    }
}
