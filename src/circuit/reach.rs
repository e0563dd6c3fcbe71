//! Which signals depend on which, through any depth of modules.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::expr::{Expr, Name};
use super::netlist::{Definition, Driver, Instance, Netlist, Part};

pub struct Reach {
    /// Whether a dependence counts that passes a register or a memory.
    crosses_clock: bool,
    /// For each module, the inputs that each output depends on.
    known: HashMap<Netlist, Rc<HashMap<Name, Vec<Name>>>>,
}

impl Reach {
    /// Dependence in this cycle or a later one.
    pub fn ever() -> Self {
        Self { crosses_clock: true, known: HashMap::new() }
    }

    /// Dependence within one cycle.
    pub fn at_once() -> Self {
        Self { crosses_clock: false, known: HashMap::new() }
    }

    /// What drives those inputs of an instance on which its `output` depends.
    pub fn behind<'a>(&mut self, instance: &'a Instance, output: &str) -> Vec<&'a Expr> {
        match &instance.part {
            Part::Ram { .. } if self.crosses_clock => instance.inputs.iter().map(|(_, value)| value).collect(),
            Part::Ram { .. } => Vec::new(),
            Part::Block(block) => self.inputs(block)[output].iter().filter_map(|port| instance.input(port)).collect(),
        }
    }

    fn inputs(&mut self, module: &Netlist) -> Rc<HashMap<Name, Vec<Name>>> {
        if !self.known.contains_key(module) {
            let drivers = module.drivers();
            let inputs = module.outputs.iter().map(|(port, value)| {
                let reached = self.signals(module, &drivers, vec![value]);
                let names = module.inputs.iter().map(|input| input.name.clone());
                (port.name.clone(), names.filter(|name| reached.contains(name)).collect())
            });
            let inputs = Rc::new(inputs.collect());
            self.known.insert(module.clone(), inputs);
        }
        self.known[module].clone()
    }

    /// The signals of `module` on which the `pending` expressions depend.
    pub fn signals<'a>(
        &mut self,
        module: &'a Definition,
        drivers: &HashMap<Name, Driver<'a>>,
        mut pending: Vec<&'a Expr>,
    ) -> HashSet<Name> {
        let mut reached = HashSet::new();
        while let Some(expr) = pending.pop() {
            expr.visit_signals(&mut |name, _| {
                if reached.insert(name.clone()) {
                    match *drivers.get(name).unwrap_or_else(|| panic!("{name} is not declared in {}", module.kind)) {
                        Driver::Input => {}
                        Driver::Wire(wire) => pending.push(&wire.value),
                        Driver::Register(register) => pending.extend(self.crosses_clock.then_some(&register.next)),
                        Driver::Part(number, port) => pending.extend(self.behind(&module.instances[number], port)),
                    }
                }
            });
        }
        reached
    }
}
