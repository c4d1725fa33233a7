//! The `volery` command.

/// Many Linux systems give huge pages only to those who ask. Without them, a tenth of a large flock's start is page faults.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
mod huge_pages {
    use std::alloc::{GlobalAlloc, Layout, System};

    const WORTH_ASKING: usize = 4 << 20;

    struct Asking;

    #[global_allocator]
    static ALLOCATOR: Asking = Asking;

    fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
        if bytes >= WORTH_ASKING && !block.is_null() {
            // SAFETY: the pages are mapped, and this advice changes nothing that they hold. A refusal does no harm.
            unsafe {
                let into_page = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
                libc::madvise(block.wrapping_sub(into_page).cast(), into_page + bytes, libc::MADV_HUGEPAGE);
            }
        }
        block
    }

    // SAFETY: each call goes to the system's allocator as it came.
    unsafe impl GlobalAlloc for Asking {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc(layout) }, layout.size())
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
            advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            unsafe { System.dealloc(block, layout) }
        }
    }
}

fn main() -> std::process::ExitCode {
    // Without this, as on most cluster nodes, Mesa prints "error: XDG_RUNTIME_DIR is invalid" and then works.
    #[cfg(target_os = "linux")]
    #[expect(unsafe_code)]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/dev/null") };
    }
    volery::run_program()
}
