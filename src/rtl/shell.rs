//! What surrounds a core: the ports, framing, rate recovery, the gain, the queue of a stream, and the status.

pub mod deadline_monitor;
pub mod framing;
pub mod front;
pub mod loader;
mod normaliser;
pub mod ports;
pub mod recovery;
pub mod status;
