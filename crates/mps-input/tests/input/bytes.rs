use mps_input::{Compression, Error, Input, gzip};
use proptest::prelude::*;

#[test]
fn a_file_on_disk_and_one_in_the_program_give_the_same_ranges() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a"), b"0123456789").unwrap();
    for input in [Input::file(folder.path().join("a")).unwrap(), Input::embedded("a", b"0123456789")] {
        assert_eq!(input.read(3, 4).unwrap(), b"3456");
        assert_eq!(input.head(100).unwrap(), b"0123456789");
        assert_eq!(input.read_all(10).unwrap().len(), 10);
        for refused in [input.read(7, 4), input.read(1, u64::MAX), input.read(u64::MAX, 1), input.read_all(9)]
        {
            assert!(matches!(refused, Err(Error::Source { .. })), "{refused:?}");
        }
    }
}

#[test]
fn a_missing_file_is_named() {
    let message = Input::file("gone/a.tif").err().unwrap().to_string();
    assert!(message.starts_with("gone/a.tif does not exist"), "{message}");
}

#[cfg(unix)]
#[test]
fn a_pipe_is_refused_without_waiting_for_it_and_a_directory_gets_an_example() {
    let folder = tempfile::tempdir().unwrap();
    let (pipe, name) = (folder.path().join("pipe"), folder.path().display());
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    assert!(Input::file(pipe).err().unwrap().to_string().contains("is a pipe"));
    for directory in [format!("{name}"), format!("{name}/")] {
        assert!(Input::file(directory).err().unwrap().to_string().contains(&format!("\"{name}/*.tif\"")));
    }
}

#[test]
fn nothing_inflates_past_the_limit() {
    let zeros = |count: u64| Compression::Gzip.inflate(&gzip(&vec![0; count as usize]));
    assert!(zeros(Compression::LARGEST).is_ok());
    assert!(zeros(Compression::LARGEST + 1).is_err());
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn gzip_is_known_and_undone_unless_it_is_cut_off(plain in prop::collection::vec(0..4_u8, 1..2000)) {
        let packed = gzip(&plain);
        prop_assert_eq!(Compression::of_tile(&packed), Compression::Gzip);
        prop_assert_eq!(Compression::Gzip.inflate(&packed), Ok(plain));
        prop_assert!(Compression::Gzip.inflate(&packed[..packed.len() / 2]).is_err());
    }
}
