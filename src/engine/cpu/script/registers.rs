//! Gives each node a register, and takes it back after its last use, so that a batch stays in the cache.

use std::collections::HashMap;

use super::graph::Node;
use super::steps::Register;

#[derive(Default)]
pub struct Registers {
    pub count: usize,
    free: Vec<Register>,
}

/// The nodes of the agents, or of one pass.
#[derive(Default)]
pub struct Scope {
    held: HashMap<Node, Register>,
    uses_left: HashMap<Node, usize>,
}

impl Scope {
    /// Every use must be announced before the first. One that is never made keeps the register to the end.
    pub fn will_use(&mut self, node: Node) {
        *self.uses_left.entry(node).or_default() += 1;
    }

    pub fn get(&self, node: Node) -> Option<Register> {
        self.held.get(&node).copied()
    }

    pub fn define(&mut self, node: Node, registers: &mut Registers) -> Register {
        let register = registers.free.pop().unwrap_or(registers.count);
        registers.count = registers.count.max(register + 1);
        self.held.insert(node, register);
        register
    }

    pub fn used(&mut self, node: Node, registers: &mut Registers) {
        if let Some(left) = self.uses_left.get_mut(&node) {
            *left -= 1;
            if *left == 0 {
                registers.free.extend(self.held.remove(&node));
            }
        }
    }

    pub fn close(self, registers: &mut Registers) {
        let mut held = Vec::from_iter(self.held.into_values());
        held.sort_unstable();
        registers.free.extend(held);
    }
}
