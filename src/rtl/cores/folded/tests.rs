//! Each block of the folded decoder on a bench, against what the model says it must do.

mod datapath;
mod input;
mod output;
