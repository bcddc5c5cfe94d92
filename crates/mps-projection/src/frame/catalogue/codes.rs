//! The frames of EPSG codes.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use crate::{Crs, Error, Frame};

/// The frames that are kept. Building one takes longer than drawing a tile, and there are thousands of codes.
const KEPT: usize = 64;

/// The one that was used last is first.
static RECENT: Mutex<VecDeque<(u32, Frame)>> = Mutex::new(VecDeque::new());

/// The code in an id such as `EPSG:3413`, in any letter case.
pub(super) fn code_in(id: &str) -> Option<u32> {
    let (authority, digits) = id.split_once(':')?;
    let is_code =
        authority.eq_ignore_ascii_case("epsg") && digits.bytes().all(|digit| digit.is_ascii_digit());
    digits.parse().ok().filter(|_| is_code)
}

/// The CRS with a code, on the square grid.
pub(super) fn frame(code: u32) -> Result<Frame, Error> {
    let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    let known = recent.iter().position(|(own, _)| *own == code).and_then(|nth| recent.remove(nth));
    let frame = match known {
        Some((_, frame)) => frame,
        None => Frame::from_crs(&format!("EPSG:{code}"), &Crs::from_epsg(code)?),
    };
    recent.truncate(KEPT - 1);
    recent.push_front((code, frame.clone()));
    Ok(frame)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_frames_are_kept() {
        for code in (32601..=32660).chain(32701..=32760) {
            assert_eq!(Frame::named(&format!("epsg:{code}")).unwrap().id(), format!("EPSG:{code}"));
        }
        assert_eq!(RECENT.lock().unwrap().len(), KEPT);
    }
}
