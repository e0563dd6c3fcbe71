//! Error rates: channels, the Monte-Carlo loop and bounds.

mod acceptance;
pub mod bounds;
pub mod channel;
pub mod harq;
pub mod impairment;
pub mod link;
pub mod margin;
pub mod modem;
pub mod monte_carlo;
pub mod noise;
pub mod observer;
pub mod race;
pub mod radio;
mod receiver;
pub mod setting;
pub mod shard;
pub mod stream;
pub mod threshold;
pub mod workers;
