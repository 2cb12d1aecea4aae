//! A seeded source of choices that favours the numbers at which code goes wrong.

/// SplitMix64. It is written out so that a seed keeps its meaning whatever crates are in use.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(seed)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// From `low` to `high`, both included.
    pub(crate) fn between(&mut self, low: u16, high: u16) -> u16 {
        low + (self.next() % (u64::from(high - low) + 1)) as u16
    }

    /// From 0 to `high`, and often one of those two.
    pub(crate) fn up_to(&mut self, high: u16) -> u16 {
        let any = self.between(0, high);
        self.one_of(&[0, high, any, any])
    }

    pub(crate) fn chance(&mut self, percent: u16) -> bool {
        self.between(1, 100) <= percent
    }

    pub(crate) fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[(self.next() % items.len() as u64) as usize].clone()
    }

    pub(crate) fn any_of<'a, T: Clone + 'a>(
        &mut self,
        items: impl IntoIterator<Item = &'a T>,
    ) -> Option<T> {
        let items: Vec<&T> = items.into_iter().collect();
        (!items.is_empty()).then(|| self.one_of(&items).clone())
    }

    /// Like [`any_of`](Self::any_of), but later items are likelier.
    pub(crate) fn recent<'a, T: Clone + 'a>(
        &mut self,
        items: impl IntoIterator<Item = &'a T>,
    ) -> Option<T> {
        let items: Vec<&T> = items.into_iter().collect();
        let last = items.len().checked_sub(1)? as u16;
        Some(items[usize::from(self.between(0, last).max(self.between(0, last)))].clone())
    }

    pub(crate) fn byte(&mut self) -> u8 {
        match self.between(0, 9) {
            0..=2 => self.between(0, 10) as u8,
            3..=5 => self.one_of(&[0, 1, 2, 15, 16, 63, 64, 127, 128, 129, 240, 254, 255, 255]),
            _ => self.next() as u8,
        }
    }

    pub(crate) fn word(&mut self) -> u16 {
        match self.between(0, 9) {
            0..=2 => (1u16 << self.between(8, 15)).wrapping_add(self.between(0, 2)) - 1,
            3 => u16::MAX - self.between(0, 3),
            4..=7 => u16::from_le_bytes([self.byte(), self.byte()]),
            _ => self.between(256, 2000),
        }
    }

    /// A multiplier or a divisor of the kind that compilers treat specially. It is never 0.
    pub(crate) fn factor(&mut self, high: u16) -> u16 {
        let (small, power) = (self.between(1, 20), 1 << self.between(1, 15));
        let any = self.word();
        let factor =
            self.one_of(&[small, small, small, 10, 100, power, power, power - 1, power + 1, any]);
        if (1..=high).contains(&factor) { factor } else { self.byte().max(1).into() }
    }
}

/// Weighted alternatives. Each program gets its own weights, with some left out and some
/// stressed, since programs that differ find more faults than programs that are all average.
pub(crate) struct Menu<T>(Vec<(u16, T)>);

impl<T: Copy> Menu<T> {
    /// The first alternative is never left out.
    pub(crate) fn new(random: &mut Random, alternatives: &[(u16, T)]) -> Menu<T> {
        let mut menu = alternatives.to_vec();
        menu[1..]
            .iter_mut()
            .for_each(|(weight, _)| *weight *= random.one_of(&[0, 0, 1, 1, 1, 1, 4]));
        Menu(menu)
    }

    pub(crate) fn choose(&self, random: &mut Random) -> T {
        let mut left = random.between(1, self.0.iter().map(|(weight, _)| weight).sum());
        let mut chosen = self.0.iter().skip_while(|(weight, _)| {
            left = left.saturating_sub(*weight);
            left > 0
        });
        chosen.next().unwrap_or(&self.0[0]).1
    }
}
