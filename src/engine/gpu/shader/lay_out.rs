//! Structs that the host and the shaders share, and whose layout follows the number of dimensions.
//!
//! On the host each vector has three numbers. On the device it has as many as the world, so a plane pays for no z.

use bytemuck::{Pod, Zeroable};
use glam::{UVec3, Vec3, Vec4};

use crate::space::Dimensions;

/// A cross product. A plane's is one number, which comes first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Spin(pub Vec3);

pub trait LaidOut: Copy + Default {
    fn wgsl_type(dimensions: Dimensions) -> String;

    /// In words, as are the places below.
    fn align(dimensions: Dimensions) -> usize;

    /// Shows each word that the device has with its place, from `first` on, and returns the place after them.
    fn visit(&mut self, dimensions: Dimensions, first: usize, word: &mut impl FnMut(usize, &mut u32)) -> usize;

    /// From one to the next in an array.
    fn stride(dimensions: Dimensions) -> usize {
        Self::default().visit(dimensions, 0, &mut |_, _| {})
    }

    /// What `count` of them take on the device.
    fn bytes(dimensions: Dimensions, count: usize) -> u64 {
        (4 * count * Self::stride(dimensions)) as u64
    }

    fn encode(dimensions: Dimensions, values: &[Self]) -> Vec<u32> {
        let mut words = vec![0; values.len() * Self::stride(dimensions)];
        let mut next = 0;
        for mut value in values.iter().copied() {
            next = value.visit(dimensions, next, &mut |place, word| words[place] = *word);
        }
        words
    }

    fn decode(dimensions: Dimensions, bytes: &[u8]) -> impl Iterator<Item = Self> + Clone {
        bytes.as_chunks::<4>().0.chunks_exact(Self::stride(dimensions)).map(move |words| {
            let mut value = Self::default();
            value.visit(dimensions, 0, &mut |place, word| *word = u32::from_ne_bytes(words[place]));
            value
        })
    }
}

/// Each with the letter of its numbers' type, and how many it has in two dimensions and in three.
macro_rules! numbers {
    ($($type:ty: $letter:literal $counts:expr,)*) => {
        $(impl LaidOut for $type {
            fn wgsl_type(dimensions: Dimensions) -> String {
                match $counts[usize::from(dimensions.is_3d())] {
                    1 => format!("{}32", $letter),
                    count => format!("vec{count}{}", $letter),
                }
            }

            fn align(dimensions: Dimensions) -> usize {
                usize::next_power_of_two($counts[usize::from(dimensions.is_3d())])
            }

            fn visit(&mut self, dimensions: Dimensions, first: usize, word: &mut impl FnMut(usize, &mut u32)) -> usize {
                let count: usize = $counts[usize::from(dimensions.is_3d())];
                let words: &mut [u32] = bytemuck::cast_slice_mut(std::slice::from_mut(self));
                (first..).zip(&mut words[..count]).for_each(|(place, own)| word(place, own));
                first + count
            }
        })*
    };
}
numbers!(u32: 'u' [1, 1], f32: 'f' [1, 1], Vec4: 'f' [4, 4], Vec3: 'f' [2, 3], UVec3: 'u' [2, 3], Spin: 'f' [1, 3],);

/// As [`shared_structs`](super::declare::shared_structs), but `declarations` takes the dimensions.
macro_rules! laid_out_structs {
    ($($(#[$about:meta])* pub struct $name:ident $(in $uniform:ident)? { $($(#[$about_field:meta])* $field:ident: $type:ty,)* })*) => {
        $($(#[$about])*
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub struct $name {
            $($(#[$about_field])* pub $field: $type,)*
        }

        impl LaidOut for $name {
            fn wgsl_type(_: Dimensions) -> String {
                stringify!($name).to_owned()
            }

            fn align(dimensions: Dimensions) -> usize {
                [$(<$type>::align(dimensions),)* $({ let $uniform = 4; $uniform })?].into_iter().fold(1, usize::max)
            }

            fn visit(&mut self, dimensions: Dimensions, first: usize, word: &mut impl FnMut(usize, &mut u32)) -> usize {
                let mut next = first;
                $(next = self.$field.visit(dimensions, next.next_multiple_of(<$type>::align(dimensions)), word);)*
                next.next_multiple_of(Self::align(dimensions))
            }
        })*

        pub fn declarations(dimensions: Dimensions) -> Vec<Declaration> {
            vec![$({
                let (mut fields, mut end, mut align) = (Vec::new(), 0usize, 1);
                $(let first = end.next_multiple_of(<$type>::align(dimensions));
                fields.push((stringify!($field), <$type>::wgsl_type(dimensions), 4 * first));
                (end, align) = (first + <$type>::stride(dimensions), align.max(<$type>::align(dimensions)));)*
                let (size, stride) = (4 * end.next_multiple_of(align), 4 * $name::stride(dimensions));
                Declaration { name: stringify!($name), size, stride, fields }
            }),*]
        }
    };
}
pub(crate) use laid_out_structs;
