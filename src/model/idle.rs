//! Decoders that are kept between calls, since making one takes far longer than a frame does.

use std::fmt;
use std::sync::{Arc, Mutex};

/// Those that calls have left, for whichever thread comes next. Clones share them.
pub struct Idle<T>(Arc<Mutex<Vec<T>>>);

impl<T> Idle<T> {
    pub fn take(&self) -> Option<T> {
        self.0.lock().expect("no thread panics").pop()
    }

    pub fn leave(&self, decoder: T) {
        self.0.lock().expect("no thread panics").push(decoder);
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
