//! The border with JavaScript. Only text and the time cross it here; `imp-native` also hands over compiled code.

use std::cell::{Cell, RefCell};
use std::io;
use std::time::Duration;

use imp_base::Interrupt;
use imp_machine::Platform;
use serde_json::{Value, json};

#[expect(unsafe_code)]
mod import {
    // SAFETY: `web/src/toolchain.ts` gives these, and they only read the bytes that they are shown.
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        pub safe fn milliseconds() -> f64;
        pub safe fn print(bytes: *const u8, length: usize);
        pub safe fn reply(bytes: *const u8, length: usize);
    }
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static DEADLINE: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Makes room for a request, which the host then writes there.
#[expect(unsafe_code)]
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) -> *mut u8 {
    REQUEST.set(vec![0; length]);
    REQUEST.with_borrow_mut(Vec::as_mut_ptr)
}

#[expect(unsafe_code)]
// SAFETY: as above.
#[unsafe(no_mangle)]
extern "C" fn answer() {
    // A panic ends in a trap, so its words go first.
    std::panic::set_hook(Box::new(|panic| {
        let refusal =
            format!("error: the toolchain failed, through no fault of the program\n{panic}");
        reply(&json!({ "refusal": refusal }));
    }));
    reply(&crate::respond(&REQUEST.take()));
}

fn reply(reply: &Value) {
    let text = reply.to_string();
    import::reply(text.as_ptr(), text.len());
}

pub const PLATFORM: Platform = Platform { clock, native: Some(imp_native::start) };

fn clock() -> Duration {
    Duration::from_secs_f64(import::milliseconds() / 1000.0)
}

/// Times out after so long.
pub fn timeout(allowed: Duration) -> Interrupt {
    DEADLINE.set(clock().saturating_add(allowed));
    Interrupt::polling(|| clock() > DEADLINE.get())
}

/// The program's output, which ends the run once the page could not show more.
#[derive(Default)]
pub struct Output {
    written: usize,
}

impl io::Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const MOST_BYTES: usize = 200_000;
        let room = MOST_BYTES - self.written;
        if room == 0 {
            let complaint = format!("the page shows only the first {MOST_BYTES} bytes");
            return Err(io::Error::other(complaint));
        }
        let length = bytes.len().min(room);
        import::print(bytes.as_ptr(), length);
        self.written += length;
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
