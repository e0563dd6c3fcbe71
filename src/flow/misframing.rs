//! Frames whose `tlast` is out of place, for the blocks whose vectors are given beat by beat.

use crate::random::Random;

/// The beats by which a frame may run on.
pub const MOST_EXTRA_BEATS: usize = 20;

/// Makes a frame's items whole beats of `per_beat`, and returns whether its `tlast` is then out of place. Now and then
/// it ends early, and the items that are missing become zeros, or it runs on. `junk` fills what is past the frame.
pub fn framed<T: Copy + Default>(
    random: &mut Random,
    items: &mut [T],
    per_beat: usize,
    junk: impl Fn(&mut Random) -> T,
    may_misframe: bool,
) -> (Vec<T>, bool) {
    let beats = items.len().div_ceil(per_beat);
    let sent = match random.below(16) {
        0 if may_misframe => 1 + random.below(beats.max(1)),
        1 if may_misframe => beats + 1 + random.below(MOST_EXTRA_BEATS),
        _ => beats.max(1),
    };
    let input = (0..sent * per_beat).map(|place| items.get(place).copied().unwrap_or_else(|| junk(random))).collect();
    items.iter_mut().skip(sent * per_beat).for_each(|item| *item = T::default());
    (input, sent != beats)
}
