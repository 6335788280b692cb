//! The Reed-Solomon code of repair frames, over GF(256).
//!
//! The bytes in one column of a group's blocks are the values of a polynomial at 0, 1, 2 and so on, and
//! a repair is its value at another point. As many values as there are blocks give all the others, so
//! one routine both makes repairs and recovers blocks.

/// The most values that fix a polynomial here.
const MOST_POINTS: usize = 128;

/// x⁸ + x⁴ + x³ + x² + 1, without its highest term.
const MODULUS: u8 = 0x1D;

fn multiply(mut a: u8, mut b: u8) -> u8 {
    let mut product = 0;
    while b != 0 {
        product ^= a * (b & 1);
        a = (a << 1) ^ (MODULUS * (a >> 7));
        b >>= 1;
    }
    product
}

/// a²⁵⁴, since a²⁵⁵ is 1.
fn inverse(a: u8) -> u8 {
    (0..7).fold(1, |power, _| {
        let odd = multiply(power, a);
        multiply(odd, odd)
    })
}

/// Finds the value at any point from those at some others, by Lagrange's formula.
#[derive(Debug, Clone)]
pub struct Interpolation {
    /// Each point, and the product of its differences from the rest.
    known: heapless::Vec<(u8, u8), MOST_POINTS>,
}

impl Interpolation {
    /// From the values at these points, which must differ. Any after the 128th are not used.
    pub fn new(points: impl Iterator<Item = u8> + Clone) -> Self {
        let points = points.take(MOST_POINTS);
        let differences = |point: u8| {
            points
                .clone()
                .filter(|&other| other != point)
                .fold(1, |all, it| multiply(all, it ^ point))
        };
        Self { known: points.clone().map(|point| (point, differences(point))).collect() }
    }

    /// For each known point in turn, the factor by which its value counts towards the value at `wanted`,
    /// which must not be one of them.
    pub fn factors(&self, wanted: u8) -> impl Iterator<Item = u8> {
        let all = self.known.iter().fold(1, |all, &(point, _)| multiply(all, point ^ wanted));
        let factor =
            move |&(point, own): &(u8, u8)| multiply(all, inverse(multiply(own, point ^ wanted)));
        self.known.iter().map(factor)
    }

    /// Adds `factor` times each of `values` to the same place of `sums`.
    pub fn add(sums: &mut [u8], factor: u8, values: &[u8]) {
        // A product is the sum of those of a byte's two halves, so 32 of them serve for all.
        let (mut low, mut high) = ([0; 16], [0; 16]);
        for half in 0..16 {
            low[usize::from(half)] = multiply(factor, half);
            high[usize::from(half)] = multiply(factor, half << 4);
        }
        for (sum, &value) in sums.iter_mut().zip(values) {
            *sum ^= low[usize::from(value & 15)] ^ high[usize::from(value >> 4)];
        }
    }
}
