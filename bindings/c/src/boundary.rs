//! What every call goes through: its pointers are checked as far as they can be, and no panic leaves it.

use std::cell::RefCell;
use std::error::Error;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// The most elements of one array. A count beyond it is most likely a negative number.
const MOST_ELEMENTS: usize = 1 << 30;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Option<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("an internal error in polarperm".into()));
    outcome.map_err(|error| MESSAGE.try_with(|message| message.replace(c_string(&error.to_string())))).ok()
}

/// Runs `work`, and gives 0, or -1 for a failure.
pub fn status(work: impl FnOnce() -> Outcome<()>) -> c_int {
    guarded(work).map_or(-1, |()| 0)
}

/// Runs `work`, and gives a handle to its result. A failure gives `None`, which C takes as NULL.
pub fn handle<T>(work: impl FnOnce() -> Outcome<T>) -> Option<Box<T>> {
    guarded(work).map(Box::new)
}

pub fn present<T>(handle: Option<T>) -> Outcome<T> {
    handle.ok_or("the handle is NULL".into())
}

/// An argument that is NULL, or else a string with its terminator. Only C makes one, under the header's terms.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    /// NULL counts as empty.
    pub fn get(&self) -> Outcome<&str> {
        // SAFETY: the caller has passed a terminated string, which outlives the call.
        Ok(if self.0.is_null() { "" } else { unsafe { CStr::from_ptr(self.0) }.to_str()? })
    }
}

/// An argument that is NULL, or else an array as long as the header says. Only C makes one.
#[repr(transparent)]
pub struct Array<T>(*mut T);

impl<T: Copy> Array<T> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn read(&self, frames: usize, length: usize) -> Outcome<&[T]> {
        match frames.checked_mul(length).filter(|&count| count <= MOST_ELEMENTS) {
            None => Err(format!("an array is beyond the limit of {MOST_ELEMENTS} elements").into()),
            Some(0) => Ok(&[]),
            Some(_) if self.is_null() => Err("an input is NULL".into()),
            // SAFETY: the caller has passed this many elements, and does not change them during the call.
            Some(count) => Ok(unsafe { slice::from_raw_parts(self.0, count) }),
        }
    }

    /// Copies `values` into the array. It forms no slice, since the caller's memory may be uninitialised.
    pub fn write(&self, values: &[T]) -> Outcome<()> {
        if values.is_empty() {
            return Ok(());
        } else if self.is_null() {
            return Err("an output is NULL".into());
        }
        // SAFETY: the caller has passed room for the call's results, and `values` are our own memory.
        unsafe { ptr::copy_nonoverlapping(values.as_ptr(), self.0, values.len()) };
        Ok(())
    }
}
