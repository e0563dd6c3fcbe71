//! Decoders that are kept between calls, since making one takes far longer than a frame does.

use std::fmt;
use std::sync::{Arc, Mutex};

/// The decoders that calls have left, for whichever thread comes next. Clones share them.
///
/// No call waits for the lock, since in the child of a `fork` its holder may be gone. The caller then makes a new
/// decoder, or drops its own.
pub struct Idle<T>(Arc<Mutex<Vec<T>>>);

impl<T> Idle<T> {
    pub fn take(&self) -> Option<T> {
        self.0.try_lock().ok()?.pop()
    }

    pub fn leave(&self, decoder: T) {
        if let Ok(mut idle) = self.0.try_lock() {
            idle.push(decoder);
        }
    }
}

impl<T> Default for Idle<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Idle<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for Idle<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("..")
    }
}
