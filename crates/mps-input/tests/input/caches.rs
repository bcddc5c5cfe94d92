use std::io::{self, Write};

use mps_input::{Error, SharedCache, Shelf, Work};

#[test]
fn a_cache_keeps_a_value_but_no_failure_and_nothing_of_stopped_work() {
    let cache = SharedCache::<u8, u8>::new(100, |_| 1);
    assert!(cache.get_or_make(&1, || Err(Error::Upstream("down".into()))).is_err());
    let cut_short = || {
        drop(Work::check());
        Ok(0)
    };
    assert_eq!(Work::run(|| false, || cache.get_or_make(&1, cut_short)), Err(Error::Stopped));
    assert_eq!(cache.get_or_make(&1, || Ok(7)), Ok(7));
    assert_eq!(cache.get_or_make(&1, || Ok(8)), Ok(7));
}

#[test]
fn a_shelf_has_only_whole_files_of_the_present_stamp() {
    let folder = tempfile::tempdir().unwrap();
    let shelf =
        |source, stamp| Shelf::new(Some(folder.path()), "indexes", source, Shelf::digest(stamp)).unwrap();
    let broken_off =
        shelf("a", 1).put("index", |mut file| file.write_all(b"ha").and(Err(io::Error::other("full"))));
    assert!(broken_off.is_err() && !shelf("a", 1).path("index").exists());

    let [a, b] =
        ["a", "b"].map(|source| shelf(source, 1).put("index", |mut file| file.write_all(b"whole")).unwrap());
    assert_eq!(std::fs::read(shelf("a", 1).path("index")).unwrap(), b"whole");
    assert!(!shelf("a", 2).path("index").exists());
    assert_eq!([a.exists(), b.exists()], [false, true]);
}
