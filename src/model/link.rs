//! A link's decoder as the hardware runs it: a soft buffer for each process, before the list of each mode.

use super::Widths;
use super::list::ListDecoding;
use super::recovery::{self, clipped_excess, unclipped};
use crate::code::Code;

/// The transmissions that a control word can number.
pub const MOST_TRANSMISSIONS: usize = 4;

#[derive(Clone, Debug)]
pub struct LinkDecoding {
    pub modes: Vec<ModeDecoding>,
    /// `None` without retransmissions.
    pub processes: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct ModeDecoding {
    pub name: String,
    pub first: ListDecoding,
    /// The list of the doubled code, under incremental redundancy.
    pub doubled: Option<ListDecoding>,
}

impl ModeDecoding {
    pub fn code(&self) -> &Code {
        &self.first.code
    }

    /// The list of the first code, and that of the doubled one.
    pub fn lists(&self) -> impl Iterator<Item = &ListDecoding> {
        [&self.first].into_iter().chain(&self.doubled)
    }

    /// The doubled code, if this `transmission` is its new half.
    fn doubled_by(&self, transmission: usize) -> Option<&Code> {
        self.doubled.as_ref().filter(|_| transmission % 2 == 1).map(|list| &list.code)
    }

    /// The e bits of one `transmission` of a message.
    pub fn transmit(&self, message: &[bool], transmission: usize) -> Vec<bool> {
        match self.doubled_by(transmission) {
            Some(doubled) => doubled.transmit(message).split_off(self.code().e()),
            None => self.code().transmit(message),
        }
    }

    /// For each bit of a `transmission`, whether it is inverted on the air.
    pub fn flips(&self, transmission: usize) -> Vec<bool> {
        self.transmit(&vec![false; self.code().k()], transmission)
    }
}

/// The fields of a control word that choose what a frame is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub mode: usize,
    pub process: usize,
    pub transmission: usize,
}

impl LinkDecoding {
    /// The widths of the list, which all modes share.
    pub fn widths(&self) -> Widths {
        self.modes[0].first.widths
    }

    pub fn lists(&self) -> impl Iterator<Item = &ListDecoding> {
        self.modes.iter().flat_map(ModeDecoding::lists)
    }

    pub fn transmissions(&self) -> usize {
        if self.processes.is_some() { MOST_TRANSMISSIONS } else { 1 }
    }

    /// Whether the link has the mode, the process and the transmission that a control word names.
    pub fn serves(&self, Request { mode, process, transmission }: Request) -> bool {
        mode < self.modes.len() && process < self.processes.unwrap_or(1) && transmission < self.transmissions()
    }

    /// The magnitude that a byte at the end of the range adds to its sum.
    pub fn largest_addend(&self) -> usize {
        let input = self.widths().input();
        (i16::from(input.channel_limit()) + clipped_excess(input, self.widths())) as usize
    }

    /// The most copies of a bit that all transmissions of a frame bring together.
    pub fn most_copies(&self) -> usize {
        let copies = |mode: &ModeDecoding| {
            let halves = mode.lists().count();
            mode.code().e().div_ceil(mode.code().n()) * self.transmissions().div_ceil(halves)
        };
        self.modes.iter().map(copies).fold(1, usize::max)
    }

    /// The largest magnitude of a sum, which is one below a power of two. Only a sender that repeats the number of a
    /// transmission can make a sum saturate.
    pub fn largest_sum(&self) -> usize {
        (self.most_copies() * self.largest_addend() + 1).next_power_of_two() - 1
    }
}

/// What a process has received of its frame.
#[derive(Clone)]
struct Process {
    mode: usize,
    /// The sums of the first code's positions.
    first_half: Vec<i16>,
    /// The sums of the half that doubling adds, once that has been received.
    new_half: Option<Vec<i16>>,
}

/// The soft buffers. They keep the sums as they came, ahead of the gain.
pub struct SoftBuffers<'a> {
    link: &'a LinkDecoding,
    processes: Vec<Option<Process>>,
}

impl<'a> SoftBuffers<'a> {
    pub fn new(link: &'a LinkDecoding) -> Self {
        Self { link, processes: vec![None; link.processes.unwrap_or(1)] }
    }

    /// The mode of the frame that a process holds.
    pub fn mode_of(&self, process: usize) -> Option<usize> {
        self.processes.get(process)?.as_ref().map(|process| process.mode)
    }

    /// A retransmission needs a process that holds a frame of its mode.
    pub fn accepts(&self, request: Request) -> bool {
        self.link.serves(request) && (request.transmission == 0 || self.mode_of(request.process) == Some(request.mode))
    }

    /// Adds the bytes of a transmission that it accepts. Returns the list that decodes the frame now, and its channel
    /// LLRs.
    pub fn add(&mut self, request: Request, bytes: &[i8]) -> (&'a ListDecoding, Vec<i8>) {
        let mode = &self.link.modes[request.mode];
        let empty = || vec![0; mode.code().n()];
        let held = &mut self.processes[request.process];
        if request.transmission == 0 {
            *held = None;
        }
        let process = held.get_or_insert_with(|| Process { mode: request.mode, first_half: empty(), new_half: None });
        let sums = match mode.doubled_by(request.transmission) {
            Some(_) => process.new_half.get_or_insert_with(empty),
            None => &mut process.first_half,
        };

        let widths = self.link.widths();
        let input = widths.input();
        let limit = self.link.largest_sum() as i32;
        for ((&position, &byte), flips) in
            mode.code().matching().sent().iter().zip(bytes).zip(mode.flips(request.transmission))
        {
            let addend = i32::from(unclipped(input.taken(byte), input.byte_limit(), clipped_excess(input, widths)));
            sums[position] =
                (i32::from(sums[position]) + if flips { -addend } else { addend }).clamp(-limit, limit) as i16;
        }
        let list = mode.doubled.as_ref().filter(|_| process.new_half.is_some()).unwrap_or(&mode.first);
        let sums = process.new_half.iter().flatten().chain(&process.first_half).copied().collect();
        (list, recovery::of_sums(&list.code, input, widths, sums))
    }
}
