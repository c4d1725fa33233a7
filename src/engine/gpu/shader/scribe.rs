//! What writing one species' WGSL needs, for its rules and its code alike: slots for numbers, and sites for searches.

use super::declare::emit;
use super::link::Written;
use super::numbers::Slots;
use crate::engine::gpu::shared::POOL_LANES;
use crate::program::Program;

pub const LIBRARY: [&str; 19] = [
    "lib::arithmetic",
    "lib::code",
    "lib::elementary",
    "lib::random",
    "lib::vision",
    "lib::boundary",
    "lib::motion",
    "lib::placement",
    "lib::records",
    "lib::rules",
    "lib::run",
    "lib::select",
    "lib::space",
    "lib::tally",
    "lib::turning",
    "lib::vector",
    "lib::world",
    "scenario::columns",
    "scenario::numbers",
];

/// Says whether a search of this range in this tier must take each pair's nearest image.
pub type Folds<'a> = &'a dyn Fn(usize, f64) -> bool;

pub fn import_all(module: &str) -> String {
    format!("import package::{}::{{*}};\n", module.replace('/', "::"))
}

#[derive(Default, PartialEq)]
pub struct Code {
    /// Declarations, for `package::scenario::steering`.
    pub text: String,
    /// A module for each search that has a loop.
    pub sites: Vec<Written>,
}

/// How a species' code is to be written.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// Ends the names of its functions.
    pub name: usize,
    /// Whether a workgroup makes each member's searches by range, before one thread does the rest.
    pub is_pooled: bool,
    pub folds: Folds<'a>,
}

pub struct Scribe<'a> {
    pub program: &'a Program,
    pub species: usize,
    pub slots: &'a mut Slots,
    pub style: Style<'a>,
    pub code: Code,
}

/// A search that is to be called with a pointer to a struct.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub searches: &'a str,
    pub pointer: &'a str,
    /// The statements that take in one `other`.
    pub visit: &'a str,
}

impl Scribe<'_> {
    pub fn holds(&self, tier: usize) -> &'static str {
        self.layer_holds(self.program.tiers.0[tier].layer)
    }

    pub fn layer_holds(&self, layer: usize) -> &'static str {
        let model = &self.program.model;
        match layer {
            _ if layer < model.obstacle_layer() => "AGENTS",
            _ if layer == model.obstacle_layer() && model.solid => "SOLID_DISCS",
            _ => "POINT_DISCS",
        }
    }

    /// Copies a file, which `constants` and the site complete, and returns what ends the names in the copy.
    pub fn copy(&mut self, template: &'static str, constants: &str, Site { searches, visit, .. }: Site) -> String {
        let suffix = format!("_{}_{}", self.style.name, self.code.sites.len());
        let mut text = LIBRARY.map(import_all).concat() + &import_all("scenario/steering");
        emit!(text, "alias Searches = {searches};\n{constants}");
        emit!(text, "fn visit(searches: ptr<function, Searches>, me: Agent, other: Other) {{\n{visit}}}");
        let (path, template) = (format!("scenario/site{suffix}"), Some((template, suffix.clone())));
        self.code.sites.push(Written { path, text, template });
        suffix
    }

    /// A loop over tiers costs a little at run time, and a copy for each costs much to compile.
    fn tiers_argument(&mut self, tiers: &[usize]) -> (&'static str, String) {
        match *tiers {
            [tier] => ("", self.slots.whole(tier)),
            _ => ("_each", self.slots.whole(tiers.iter().map(|tier| 1 << tier).sum())),
        }
    }

    /// The call that walks tiers which hold alike. `widest` is infinite if no limit is known, and `weight` is the
    /// template's. A visit that `is_short` may be written several times.
    pub fn by_range(
        &mut self,
        site: Site,
        tiers: &[usize],
        (radius, widest): (&str, f64),
        (is_pooled, is_short): (bool, bool),
        weight: usize,
    ) -> String {
        let holds = self.holds(tiers[0]);
        let margin = |tier: usize| if holds == "SOLID_DISCS" { self.program.tiers.0[tier].largest } else { 0.0 };
        let folds = tiers.iter().any(|&tier| (self.style.folds)(tier, widest + margin(tier)));
        let lanes = if is_pooled { POOL_LANES } else { 1 };
        // Strips of a thin tier seldom hold more than one.
        let count = self.program.tiers.0[tiers[0]].count;
        let is_short = is_short && count >= 256 && 2 * count >= self.program.model.species[self.species].count;
        let mut constants = format!("const HOLDS = {holds};\nconst FOLDS = {folds};\nconst LANES = {lanes}u;\n");
        emit!(constants, "const WEIGHT = {weight}u;\nconst IS_SHORT = {is_short};");
        let ((each, tiers), suffix) = (self.tiers_argument(tiers), self.copy("lib/search_range", &constants, site));
        format!("    search{each}{suffix}({}, me, {tiers}, {radius});\n", site.pointer)
    }

    /// The call that finds the nearest; none if the layers are empty.
    pub fn for_nearest(&mut self, site: Site, layers: &[usize], k: usize, selection: &str) -> String {
        let tiers = self.program.tiers.filled(layers);
        let Some(&fullest) = tiers.first() else { return String::new() };
        let mut constants = format!("const K = {k}u;\nconst HOLDS = {};\n", self.holds(fullest));
        emit!(constants, "fn fullest() -> u32 {{\n    return {};\n}}", self.slots.whole(fullest));
        let (each, tiers) = self.tiers_argument(&tiers);
        let call = format!("collect{each}({tiers}, me, selection, by_rank);");
        emit!(constants, "fn collect_all(me: Agent, selection: Selection, by_rank: bool) {{\n    {call}\n}}");
        format!("    search{}({}, me, {selection});\n", self.copy("lib/search_nearest", &constants, site), site.pointer)
    }

    pub fn of_walls(&mut self, site: Site, nearest: Option<usize>, selection: &str) -> String {
        let constants = format!("const K = {};", nearest.map_or("WALLS".to_owned(), |k| format!("{k}u")));
        format!("    search{}({}, me, {selection});\n", self.copy("lib/search_walls", &constants, site), site.pointer)
    }
}
