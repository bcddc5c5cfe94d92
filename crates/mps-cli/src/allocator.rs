//! The memory allocator, and its settings for a process whose address space is limited.

/// Each render takes and frees a few large buffers, which the system's allocator maps anew every time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Under `ulimit -v` or `ulimit -d`, starts this program again with settings that save address space.
///
/// By default mimalloc maps 1 GiB at a time and never unmaps it. Small objects then break up the gaps that large
/// pictures leave, and the limit is reached while much of the space is unused. With these settings it maps less at a
/// time, and gives each large buffer a mapping of its own, which is slower. It reads them before `main` begins.
#[cfg(target_os = "linux")]
pub(crate) fn restart_if_limited() {
    use std::env;
    use std::os::unix::process::CommandExt;

    use rlimit::{INFINITY, Resource};

    const SETTINGS: [(&str, &str); 2] =
        [("MIMALLOC_ARENA_RESERVE", "64MiB"), ("MIMALLOC_ARENA_MAX_OBJECT_SIZE", "8MiB")];

    let is_limited =
        [Resource::AS, Resource::DATA].iter().any(|it| it.get_soft().is_ok_and(|limit| limit != INFINITY));
    // Either this is the second start, or the operator has chosen.
    let is_set = SETTINGS.iter().any(|(name, _)| env::var_os(name).is_some());
    if !is_limited || is_set {
        return;
    }
    let mut arguments = env::args_os();
    if let (Ok(program), Some(name)) = (env::current_exe(), arguments.next()) {
        // This returns only if it fails, and then the default settings will have to do.
        drop(std::process::Command::new(program).arg0(name).args(arguments).envs(SETTINGS).exec());
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn restart_if_limited() {}
