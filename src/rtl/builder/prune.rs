//! Removes from a module what no output depends on.

use std::collections::{HashMap, HashSet};

use super::expr::{Expr, Node, concat};
use super::module::{Definition, Port};

/// Gathers bits that exist and are not needed, such as a sum's dropped bit. Linters know the name.
pub const UNUSED: &str = "unused";

pub fn prune(mut module: Definition) -> Definition {
    let (live, read) = liveness(&module);
    let is_live = |signal: &str| live.contains(owner(signal));
    module.assignments.retain(|(target, _)| is_live(target));
    module.wires.retain(|wire| is_live(&wire.name));
    module.parts.retain(|(name, _)| is_live(name));
    (module.inputs, module.spare_inputs) = module.inputs.into_iter().partition(|input| is_live(&input.name));

    let part_outputs = module.parts.iter().flat_map(|(name, part)| {
        part.ports().1.into_iter().map(move |port| Port { name: format!("{name}${}", port.name), ..port })
    });
    let sources: Vec<_> = module.inputs.iter().chain(&module.wires).cloned().chain(part_outputs).collect();
    let declared: HashSet<_> = sources.iter().map(|source| &source.name).collect();
    if let Some(stranger) = read.keys().find(|name| !declared.contains(name)) {
        panic!("{stranger} is not declared in {}", module.kind);
    }

    let unused = concat(sources.iter().flat_map(|Port { name, width }| {
        let (signal, read) = (Expr::signal(name, *width), read.get(name));
        (0..*width).filter(move |&bit| read.is_none_or(|read| !read[bit])).map(move |bit| signal.bit(bit))
    }));
    if unused.width() > 0 {
        module.wires.push(Port { name: UNUSED.into(), width: unused.width() });
        module.assignments.push((UNUSED.into(), unused));
    }
    module
}

/// The part that a signal is a port of, or else the signal itself.
fn owner(signal: &str) -> &str {
    signal.split_once('$').map_or(signal, |(part, _)| part)
}

/// The signals and parts that the outputs depend on, and the bits read of each signal.
fn liveness(module: &Definition) -> (HashSet<String>, HashMap<String, Vec<bool>>) {
    let mut drivers: HashMap<&str, Vec<&Expr>> = HashMap::new();
    module.assignments.iter().for_each(|(target, value)| drivers.entry(owner(target)).or_default().push(value));

    let mut live: HashSet<String> = module.outputs.iter().map(|output| output.name.clone()).collect();
    let mut read: HashMap<String, Vec<bool>> = HashMap::new();
    let mut pending: Vec<&Expr> = live.iter().flat_map(|name| drivers[name.as_str()].clone()).collect();
    while let Some(expr) = pending.pop() {
        pending.extend(expr.operands());
        if let Node::Signal { name, whole, low } = &*expr.node {
            read.entry(name.to_string()).or_insert_with(|| vec![false; *whole])[*low..low + expr.width()].fill(true);
            if live.insert(owner(name).into()) {
                pending.extend(drivers.get(owner(name)).into_iter().flatten());
            }
        }
    }
    (live, read)
}
