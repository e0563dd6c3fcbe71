//! A member as it is written down. Design files, summaries, datasheets and the fingerprints of
//! results all take it from here.

use std::fmt;

use itertools::Itertools;
use toml_edit::{Array, InlineTable, Value};

use super::{IndexMap, Member};
use crate::code::{Code, bit_string};

/// The ways to write a member, each under its own key of `[ensemble]`.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Layers,
    Map,
    Leader,
}

impl Spelling {
    /// The shortest spelling that serves all of `members`.
    pub fn of(members: &[Member]) -> Self {
        if members.iter().any(|member| member.leader.is_some()) {
            Self::Leader
        } else if members.iter().all(|member| member.map.layers().is_some()) {
            Self::Layers
        } else {
            Self::Map
        }
    }

    pub fn write(self, member: &Member) -> Value {
        let list = |numbers: &[usize]| Value::from(numbers.iter().map(|&number| number as i64).collect::<Array>());
        match self {
            Self::Layers => list(&member.map.layers().unwrap_or_default()),
            Self::Map => InlineTable::from_iter([
                ("columns", list(member.map.columns())),
                ("offset", (member.map.offset() as i64).into()),
            ])
            .into(),
            Self::Leader => member.leader_string().unwrap_or_default().into(),
        }
    }

    /// Reads a member. The error says what the entry must be.
    pub fn read(self, entry: &Value, code: &Code) -> Result<Member, String> {
        let n = code.n();
        let layers = code.layers();
        let map = match self {
            Self::Layers => indices(entry)
                .filter(|places| places.iter().copied().sorted().eq(0..layers))
                .map(|places| IndexMap::of_layers(&places))
                .ok_or(format!("must hold each of 0 to {} once", layers - 1)),
            Self::Map => affine(entry, layers).ok_or(format!(
                "must be {{ columns = [...], offset = 0 }} with {layers} independent columns, all below n"
            )),
            Self::Leader => {
                let bits =
                    entry.as_str().filter(|bits| bits.len() == n && bits.chars().all(|bit| matches!(bit, '0' | '1')));
                let leader = bits.ok_or(format!("must be a string of {n} bits"))?.chars().map(|bit| bit == '1');
                return Ok(Member::plain(code, Some(leader.collect())));
            }
        };
        Member::new(map?, code).ok_or("is neither a layer permutation nor an automorphism of the code".into())
    }
}

pub fn index(value: &Value) -> Option<usize> {
    value.as_integer()?.try_into().ok()
}

pub fn indices(value: &Value) -> Option<Vec<usize>> {
    value.as_array()?.iter().map(index).collect()
}

fn affine(entry: &Value, layers: usize) -> Option<IndexMap> {
    let table =
        entry.as_inline_table().filter(|table| table.iter().all(|(key, _)| ["columns", "offset"].contains(&key)))?;
    let columns = indices(table.get("columns")?).filter(|columns| columns.len() == layers)?;
    IndexMap::new(columns, table.get("offset").map_or(Some(0), index)?)
}

impl Member {
    pub(crate) fn leader_string(&self) -> Option<String> {
        self.leader().map(|leader| bit_string(leader.iter().copied()))
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match Spelling::of(std::slice::from_ref(self)) {
            Spelling::Layers => write!(f, "layers {}", Spelling::Layers.write(self)),
            Spelling::Map => write!(f, "columns {:?}, offset {}", self.map.columns(), self.map.offset()),
            Spelling::Leader => write!(f, "leader {}", self.leader_string().unwrap_or_default()),
        }
    }
}

/// The members' part of what a results file hashes. It is fixed, or stored points would be lost.
pub fn identity(members: &[Member]) -> String {
    let mut maps =
        members.iter().map(|member| format!("{}+{}", member.map.columns().iter().join(","), member.map.offset()));
    maps.join(" ") + &members.iter().filter_map(Member::leader_string).join(" ")
}
