//! The notes of the design that a thread has read last.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::ptr;

use library::{Note, NoteKind};

use crate::boundary::{Array, c_string};

thread_local! {
    static NOTES: RefCell<Vec<(NoteKind, CString)>> = RefCell::default();
}

/// Keeps these notes in place of those of the design before.
pub fn keep(notes: &[Note]) {
    NOTES.set(notes.iter().map(|note| (note.kind, c_string(&note.text))).collect());
}

#[unsafe(no_mangle)]
extern "C" fn polarperm_note(index: usize, is_warning: Array<c_int>) -> *const c_char {
    let note = NOTES.try_with(|notes| notes.borrow().get(index).map(|(kind, text)| (*kind, text.as_ptr())));
    let Ok(Some((kind, text))) = note else { return ptr::null() };
    // The only failure is an `is_warning` that is NULL, which the header allows.
    _ = is_warning.write(&[(kind == NoteKind::Warning).into()]);
    text
}
