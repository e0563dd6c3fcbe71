//! The input interleaver of the downlink, and the channel interleaver of the uplink. Each gives, for every
//! bit that comes out, the number of the bit that went in.

/// Table 5.3.1.1-1.
pub const INPUT: [usize; 164] = [
    0, 2, 4, 7, 9, 14, 19, 20, 24, 25, 26, 28, 31, 34, 42, 45, 49, 50, 51, 53, 54, 56, 58, 59, 61, 62, 65, 66, 67, 69,
    70, 71, 72, 76, 77, 81, 82, 83, 87, 88, 89, 91, 93, 95, 98, 101, 104, 106, 108, 110, 111, 113, 115, 118, 119, 120,
    122, 123, 126, 127, 129, 132, 134, 138, 139, 140, 1, 3, 5, 8, 10, 15, 21, 27, 29, 32, 35, 43, 46, 52, 55, 57, 60,
    63, 68, 73, 78, 84, 90, 92, 94, 96, 99, 102, 105, 107, 109, 112, 114, 116, 121, 124, 128, 130, 133, 135, 141, 6,
    11, 16, 22, 30, 33, 36, 44, 47, 64, 74, 79, 85, 97, 100, 103, 117, 125, 131, 136, 142, 12, 17, 23, 37, 48, 75, 80,
    86, 137, 143, 13, 18, 38, 144, 39, 145, 40, 146, 41, 147, 148, 149, 150, 151, 152, 153, 154, 155, 156, 157, 158,
    159, 160, 161, 162, 163,
];

/// Clause 5.3.1.1. It moves some CRC bits forward, behind the last message bit that they depend on.
pub fn input(length: usize) -> Vec<usize> {
    INPUT.iter().filter_map(|entry| entry.checked_sub(INPUT.len() - length)).collect()
}

/// Clause 5.4.1.3: the bits are written into the rows of a triangle, and read from its columns.
pub fn channel(e: usize) -> Vec<usize> {
    let side = side(e);
    // Row r has side - r cells, so it begins behind r side - (0 + 1 + ... + (r - 1)) others.
    let cell = |row: usize, column: usize| row * side - row * row.saturating_sub(1) / 2 + column;
    let by_columns = (0..side).flat_map(|column| (0..side - column).map(move |row| cell(row, column)));
    by_columns.filter(|&number| number < e).collect()
}

/// The side of the smallest triangle with `e` cells.
pub fn side(e: usize) -> usize {
    (0..).find(|side| side * (side + 1) / 2 >= e).expect("triangles grow without end")
}
