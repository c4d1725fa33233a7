//! Writes WGSL declarations, so that what the host and the shaders share is declared once, in Rust.

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec2, Vec3, Vec4};

/// Appends a line. Writing to a string cannot fail.
macro_rules! emit {
    ($out:expr, $($text:tt)*) => {{ $out.push_str(&format!($($text)*)); $out.push('\n'); }};
}
pub(crate) use emit;

/// A type that has the same layout in WGSL.
pub trait Shared: Pod {
    /// In WGSL.
    const ALIGN: usize;
    /// From one to the next in an array on the device.
    const STRIDE: usize = size_of::<Self>().next_multiple_of(Self::ALIGN);

    fn wgsl_type() -> String;
}

/// A word that threads update together.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Atomic(pub u32);

macro_rules! shared_types {
    ($($type:ty = $name:literal),*) => {
        $(impl Shared for $type {
            const ALIGN: usize = size_of::<Self>().next_power_of_two();

            fn wgsl_type() -> String {
                $name.to_owned()
            }
        })*
    };
}
shared_types!(u32 = "u32", f32 = "f32", Atomic = "atomic<u32>");
shared_types!(Vec2 = "vec2f", UVec2 = "vec2u", Vec3 = "vec3f", Vec4 = "vec4f");

impl<T: Shared, const N: usize> Shared for [T; N] {
    const ALIGN: usize = T::ALIGN;

    fn wgsl_type() -> String {
        format!("array<{}, {N}>", T::wgsl_type())
    }
}

/// One struct, as Rust lays it out. A test holds that to WGSL's layout.
pub struct Declaration {
    pub name: &'static str,
    pub size: usize,
    pub stride: usize,
    /// Each one's name, type and offset.
    pub fields: Vec<(&'static str, String, usize)>,
}

impl Declaration {
    /// The padding is spelt out, since naga's GLSL would drop an `@align`.
    pub fn wgsl(&self) -> String {
        let fields = self.fields.iter().map(|(name, kind, _)| (name.to_string(), kind.clone()));
        let padding = (0..(self.stride - self.size) / 4).map(|index| (format!("padding_{index}"), "u32".into()));
        wgsl_struct(self.name, fields.chain(padding))
    }
}

pub fn wgsl_struct(name: &str, fields: impl IntoIterator<Item = (String, String)>) -> String {
    let fields: String = fields.into_iter().map(|(field, kind)| format!("    {field}: {kind},\n")).collect();
    format!("struct {name} {{\n{fields}}}\n")
}

/// Declares structs, and a function `declarations` that describes them. `in uniform` aligns one as a uniform needs.
macro_rules! shared_structs {
    ($($(#[$about:meta])* pub struct $name:ident $(in $uniform:ident)? { $($(#[$about_field:meta])* $field:ident: $type:ty,)* })*) => {
        $($(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub struct $name {
            $($(#[$about_field])* pub $field: $type,)*
        }

        impl $crate::engine::gpu::shader::declare::Shared for $name {
            const ALIGN: usize = {
                use $crate::engine::gpu::shader::declare::Shared;
                // Alignments are powers of two, so the highest bit is the largest.
                1 << ($(<$type as Shared>::ALIGN |)* $({ let $uniform = 16; $uniform } |)? 4).ilog2()
            };

            fn wgsl_type() -> String {
                stringify!($name).to_owned()
            }
        }

        impl Default for $name {
            fn default() -> Self {
                bytemuck::Zeroable::zeroed()
            }
        })*

        pub fn declarations() -> Vec<$crate::engine::gpu::shader::declare::Declaration> {
            use $crate::engine::gpu::shader::declare::{Declaration, Shared};
            vec![$(Declaration {
                name: stringify!($name),
                size: size_of::<$name>(),
                stride: $name::STRIDE,
                fields: vec![$((stringify!($field), <$type>::wgsl_type(), std::mem::offset_of!($name, $field))),*],
            }),*]
        }
    };
}
pub(crate) use shared_structs;

/// The bytes that `count` of a shared struct take on the device.
pub fn bytes_for<T: Shared>(count: usize) -> u64 {
    (count * T::STRIDE) as u64
}

pub fn encode<T: Shared>(values: &[T]) -> Vec<u8> {
    let mut bytes = vec![0; bytes_for::<T>(values.len()) as usize];
    for (place, value) in bytes.chunks_exact_mut(bytes_for::<T>(1) as usize).zip(values) {
        place[..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(value));
    }
    bytes
}

/// Bytes from the device need not be aligned for `T`.
pub fn decode<T: Shared>(bytes: &[u8]) -> impl Iterator<Item = T> + Clone {
    bytes.chunks_exact(bytes_for::<T>(1) as usize).map(|place| bytemuck::pod_read_unaligned(&place[..size_of::<T>()]))
}

pub fn whole_constants<'a>(constants: impl IntoIterator<Item = (&'a str, u32)>) -> String {
    constants.into_iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect()
}

/// A function from an index to a constant, which folds away wherever the index is constant too.
pub fn lookup(name: &str, values: impl IntoIterator<Item = usize>) -> String {
    let choice = |(index, value)| format!("    value = select(value, {value}u, index == {index}u);\n");
    let choices: String = values.into_iter().enumerate().map(choice).collect();
    format!("fn {name}(index: u32) -> u32 {{\n    var value = 0u;\n{choices}    return value;\n}}\n")
}
