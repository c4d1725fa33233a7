use std::collections::BTreeSet;

use super::declare::Declaration;
use super::files::FILES;
use super::link::{Linker, Shader};
use crate::engine::arena::Arena;
use crate::engine::gpu::kernel::validate;
use crate::engine::gpu::records::record_bytes;
use crate::engine::gpu::tuning::Tuning;
use crate::engine::gpu::{large, packing, shared, small, spatial};
use crate::engine::sprites::details_words;
use crate::space::Dimensions;
use crate::{Scenario, render};

const BOTH: [Dimensions; 2] = [Dimensions::Two, Dimensions::Three];

/// Between them, its forms use every file.
const EVERYTHING: &str = "obstacles = { count = 2, radius = 1 }
    [species.a]
    count = 3
    respawn = true
    motion.max_speed = 1
    stamina.drain = 0.1
    step = 'me.speed = sum(o.speed % sin(t) for o in nlargest(2, neighbours(), key=lambda o: o.distance))'
    inherit = 'me.age = parent.age'
    [species.a.rules]
    match_speed = { nearest = 2 }
    match_course = { profile = [[0, 1], [1, 0]] }
    separation = { of = 'walls' }
    [species.b]
    count = 1
    catches = 'a'";

fn shaders(scenario: &Scenario) -> Vec<(Shader, Vec<u8>)> {
    let arena = Arena::of(scenario.model().unwrap());
    let of_tuning = |tuning| {
        let small = small::is_small(&arena.program, tuning).then(|| small::form(&arena.program, tuning));
        let forms =
            small.into_iter().chain([large::form(&arena, &large::CellTable::new(&arena.program, tuning), tuning)]);
        forms.map(|(form, numbers)| (Shader::clone(&form.shader), numbers))
    };
    [Tuning::HARDWARE, Tuning::SOFTWARE].into_iter().flat_map(of_tuning).collect()
}

fn in_cube(dimensions: Dimensions, boundary: &str, side: f64, text: &str) -> Scenario {
    let size = dimensions.show(dimensions.splat(side));
    Scenario::from_toml("test", &format!("world = {{ boundary = '{boundary}', size = {size} }}\n{text}")).unwrap()
}

fn everything(dimensions: Dimensions) -> Scenario {
    let vision = "\n[species.a.rules.vision]\nalpha0 = 1\nalpha1 = 1\nbeta0 = 1\nbeta1 = 1";
    in_cube(dimensions, "walls", 9.0, &[EVERYTHING, if dimensions.is_3d() { "" } else { vision }].concat())
}

/// It has a searcher who needs a workgroup.
fn hunted(dimensions: Dimensions) -> Scenario {
    in_cube(dimensions, "torus", 90.0, "species.a.count = 9000\nspecies.b = { count = 1, rules.cohesion.of = 'a' }")
}

/// Its agents read too much of each other for workgroup memory.
fn showy(dimensions: Dimensions) -> Scenario {
    in_cube(dimensions, "torus", 9.0, "species.a = { count = 250, rules.match_course = {} }")
}

fn module_of(shader: &Shader) -> naga::Module {
    validate(&shader.link().unwrap()).unwrap_or_else(|error| panic!("{error}")).0
}

#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    let built_in = Scenario::built_in_names().map(|name| Scenario::built_in(name).unwrap());
    let scenarios = built_in.chain(BOTH.map(everything)).chain(BOTH.map(hunted));
    for shader in scenarios.flat_map(|scenario| shaders(&scenario)).map(|(shader, _)| shader).chain([render::shader()])
    {
        let (module, info) = validate(&shader.link().unwrap()).unwrap_or_else(|error| panic!("{error}"));
        assert!(!naga::back::spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let options = naga::back::msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, translated) = naga::back::msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        let (mut hlsl, options, pipeline) = (String::new(), Default::default(), Default::default());
        let reflected =
            naga::back::hlsl::Writer::new(&mut hlsl, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(reflected.entry_point_names.iter().all(Result::is_ok));
        let is_function = |line: &&str| line.starts_with(char::is_alphabetic) && line.ends_with(") {");
        let mut defined = BTreeSet::new();
        hlsl.lines().filter(is_function).for_each(|line| assert!(defined.insert(line), "twice in HLSL: {line}"));
    }
}

/// Compiles each file that such a world can use, and lists the rest. With every module's names kept apart, a file
/// compiles only if it imports all that it uses.
fn files_left_after_compiling_each(dimensions: Dimensions) -> Vec<&'static str> {
    let mut one_layer = everything(dimensions);
    let changes = "obstacles=none species.b.count=0 species.a.count=9000 species.a.rules.separation=none \
        world.boundary=open";
    for (key, value) in changes.split(' ').filter_map(|change| change.split_once('=')) {
        one_layer.set(key, value).unwrap();
    }
    let [low, high] = [0.0, 99.0].map(|corner| dimensions.show(dimensions.splat(corner)));
    one_layer.set("species.a.start.box", format!("[{low}, {high}]")).unwrap();
    let mut unchecked: BTreeSet<&str> = FILES.iter().map(|(path, _)| *path).collect();
    for shader in [everything(dimensions), one_layer, hunted(dimensions), showy(dimensions)]
        .iter()
        .flat_map(shaders)
        .map(|(shader, _)| shader)
        .chain([render::shader()])
    {
        let (linker, text) = (Linker::new(&shader), shader.link().unwrap());
        for (index, module) in linker.modules.iter().enumerate() {
            let template = shader
                .written
                .iter()
                .find(|written| written.path == module.path)
                .and_then(|written| written.template.as_ref());
            let file = template.map_or(&module.path[..], |(template, _)| template);
            let is_in_use = template.is_some() || text.contains(&format!("// ---- {file}\n"));
            if is_in_use && unchecked.remove(file) {
                let roots = (0..module.items.len()).map(|item| (index, item)).collect();
                let apart = linker
                    .link(roots, |(module, item)| format!("m{module}_{}", linker.modules[module].items[item].name));
                validate(&apart.unwrap()).unwrap_or_else(|error| panic!("{file}: {error}"));
            }
        }
    }
    unchecked.into_iter().collect()
}

#[test]
fn each_file_compiles_from_its_own_imports_and_uses_them_all() {
    // The list of what a world supplies declares nothing, and only a plane has vision.
    let [in_2d, in_3d] = BOTH.map(|dimensions| files_left_after_compiling_each(dimensions).join(" "));
    assert_eq!(in_2d, "lib/axes_3d lib/frame_3d lib/vector_3d lib/world");
    assert_eq!(
        in_3d,
        "large/see lib/axes_2d lib/field_of_gaps lib/field_of_segments lib/frame_2d lib/vector_2d lib/vision lib/world small/see"
    );
    for module in Linker::new(&Shader::default()).modules {
        for import in module.imports.iter().filter(|import| !import.is_published) {
            assert!(
                module.items.iter().flat_map(|item| item.mentions()).any(|name| name == import.name),
                "{} in {}",
                import.name,
                module.path
            );
        }
    }
}

#[test]
fn every_file_is_embedded() {
    let folders = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap().flatten();
    assert_eq!(folders.flat_map(|folder| std::fs::read_dir(folder.path()).unwrap()).count(), FILES.len());
}

/// A struct's size, and its fields' offsets, as naga lays it out.
fn layout_in(modules: &[naga::Module], name: &str) -> (usize, Vec<usize>) {
    let layout = |(_, known): (_, &naga::Type)| match &known.inner {
        naga::TypeInner::Struct { members, span } if known.name.as_deref() == Some(name) => {
            Some((*span as usize, members.iter().map(|member| member.offset as usize).collect()))
        }
        _ => None,
    };
    modules.iter().flat_map(|module| module.types.iter()).find_map(layout).expect(name)
}

#[test]
fn the_host_lays_out_what_it_shares_as_wgsl_does() {
    for dimensions in BOTH {
        let shaders = shaders(&everything(dimensions)).into_iter().map(|(shader, _)| shader).chain([render::shader()]);
        let modules = Vec::from_iter(shaders.map(|shader| module_of(&shader)));
        let declarations = [shared::declarations(), spatial::declarations(dimensions), render::declarations()];
        for Declaration { name, stride, fields, .. } in declarations.into_iter().flatten() {
            let (size, offsets) = layout_in(&modules, name);
            assert_eq!(
                (size, &offsets[..fields.len()]),
                (stride, &Vec::from_iter(fields.iter().map(|field| field.2))[..]),
                "{name}"
            );
        }
    }
    for scenario in BOTH.map(everything).into_iter().chain([Scenario::built_in("benchmark").unwrap()]) {
        let ((shader, numbers), arena) = (shaders(&scenario).pop().unwrap(), Arena::of(scenario.model().unwrap()));
        let size = |name| layout_in(&[module_of(&shader)], name).0;
        assert_eq!(
            [size("Numbers"), size("Details"), size("Record"), size("Move")],
            [
                numbers.len(),
                4 * details_words(arena.columns()),
                record_bytes(arena.columns()) as usize,
                size_of::<packing::Move>()
            ]
        );
    }
}

#[test]
fn a_column_that_a_scenario_lacks_or_no_neighbour_reads_is_not_stored_there() {
    let sizes = |scenario: &Scenario| {
        let module = [module_of(&shaders(scenario)[0].0)];
        ["Details", "Shown"].map(|name| layout_in(&module, name).0)
    };
    assert_eq!(
        [sizes(&Scenario::built_in("predation").unwrap()), sizes(&everything(Dimensions::Two))],
        [[20, 4], [24, 16]]
    );
    assert_eq!(sizes(&everything(Dimensions::Three)), [28, 20]);
}

#[test]
fn the_fullest_small_worlds_fit_the_default_workgroup_memory() {
    for dimensions in BOTH {
        let forms = |discs: usize| {
            let text = format!(
                "food = {{ count = {discs}, radius = 1 }}\nspecies.a = {{ count = 256, rules.match_speed = {{}} }}"
            );
            shaders(&in_cube(dimensions, "torus", 9.0, &text))
        };
        assert_eq!([forms(256).len(), forms(257).len()], [4, 2], "one more makes it large");
        let module = module_of(&forms(256)[0].0);
        let shared = module.global_variables.iter().filter(|(_, it)| it.space == naga::AddressSpace::WorkGroup);
        let bytes: u32 =
            shared.map(|(_, it)| module.types[it.ty].inner.size(module.to_ctx()).next_multiple_of(16)).sum();
        assert!((10_000..=wgpu::Limits::default().max_compute_workgroup_storage_size).contains(&bytes), "{bytes}");
    }
}

#[test]
fn a_shader_does_not_grow_with_species_that_differ_only_in_numbers() {
    let functions = |kinds: usize| {
        let species = (0..kinds).map(|index| {
            let others = Vec::from_iter((0..kinds).filter(|&other| other != index).map(|other| format!("s{other}")));
            format!("species.s{index} = {{ count = 100, rules = {{ cohesion.range = 1, separation = {{ of = {others:?}, range = 2 }} }} }}\n")
        });
        let text = format!("world = {{ boundary = 'torus', size = [50, 50] }}\n{}", String::from_iter(species));
        module_of(&shaders(&Scenario::from_toml("many", &text).unwrap())[0].0).functions.len()
    };
    assert_eq!(functions(4), functions(16));
}
