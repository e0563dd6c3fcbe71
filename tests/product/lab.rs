//! A sequencer whose reads are made here, with nothing of the product's.

use itertools::Itertools;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Gamma, Poisson};
use serde_json::Value;

use crate::support::Sandbox;

pub const FORWARD: &str = "ACACGACGCTCTTCCGATCT";
pub const REVERSE: &str = "AGACGTGTGCTCTTCCGATC";

pub fn opposite(read: &str) -> String {
    read.chars().rev().map(|base| char::from(b"TGCA"["ACGT".find(base).unwrap()])).collect()
}

/// A sandbox with `file`, and the file's strands with their primers.
pub fn stored(file: &[u8], flags: &str) -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::new();
    sandbox.write("file", file);
    let strands = sandbox.run(&format!("shuffle encode file --primers {FORWARD},{REVERSE} {flags}"));
    (sandbox, strands.lines().map(String::from).collect())
}

pub fn noise(bytes: usize) -> Vec<u8> {
    Xoshiro256PlusPlus::seed_from_u64(bytes as u64).random_iter().take(bytes).collect()
}

pub fn fastq<'a>(reads: impl IntoIterator<Item = &'a String>) -> String {
    reads.into_iter().map(|read| format!("@r\n{read}\n+\n{}\n", "F".repeat(read.len()))).join("")
}

/// Coverage is negative-binomial, 3% of the strands are never read, and half of the reads are reversed.
pub fn sequenced(strands: &[String], coverage: f64, substitutions: f64, gaps: f64) -> Vec<String> {
    let (random, mut reads) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    for strand in strands {
        let mean = random.sample(Gamma::new(5.0, coverage / 5.0).unwrap());
        for _ in 0..if random.random_bool(0.03) { 0 } else { random.sample(Poisson::new(mean).unwrap()) as usize } {
            let mut read = String::new();
            for base in strand.chars() {
                read.extend("ACGT".chars().choose(random).filter(|_| random.random_bool(gaps / 2.0)));
                let other = "ACGT".chars().filter(|&other| other != base).choose(random).unwrap();
                let called = if random.random_bool(substitutions) { other } else { base };
                read.extend(Some(called).filter(|_| !random.random_bool(gaps / 2.0)));
            }
            reads.push(if random.random() { opposite(&read) } else { read });
        }
    }
    reads.shuffle(random);
    reads
}

/// The report on reads that must give the file back.
pub fn recovered(sandbox: &Sandbox, arguments: &str) -> Value {
    let report = sandbox.json(&format!("shuffle decode {arguments} -o back"));
    assert!(std::fs::read(sandbox.path("back")).unwrap() == std::fs::read(sandbox.path("file")).unwrap());
    report
}

pub fn random_bases(length: usize, random: &mut impl Rng) -> String {
    (0..length).map(|_| "ACGT".chars().choose(random).unwrap()).collect()
}
