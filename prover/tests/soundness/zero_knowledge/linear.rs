//! Gaussian elimination.

use cairo_stark_air::Felt;

/// The rows that are not zero, each with a leading 1 further right than the one before.
fn echelon(mut rows: Vec<Vec<Felt>>) -> Vec<Vec<Felt>> {
    let mut done = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let Some(found) = rows.iter().position(|row| row[column] != Felt::ZERO) else { continue };
        let pivot = rows.swap_remove(found);
        let inverse = pivot[column].inverse();
        let pivot: Vec<Felt> = pivot.into_iter().map(|cell| cell * inverse).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).skip(column).for_each(|(cell, &it)| *cell -= factor * it);
        }
        done.push(pivot);
    }
    done
}

/// The dimension of the smallest affine space that has these points.
pub fn dimension(points: impl IntoIterator<Item = Vec<Felt>>) -> usize {
    let points = points.into_iter().map(|point| [vec![Felt::ONE], point].concat());
    echelon(points.collect()).len() - 1
}

/// Each equation is its coefficients and then its value. There is no solution if they contradict each
/// other. They must leave no unknown open.
pub fn solve(equations: Vec<Vec<Felt>>) -> Option<Vec<Felt>> {
    let unknowns = equations[0].len() - 1;
    let rows = echelon(equations);
    assert!(rows.len() >= unknowns);
    let mut solution = vec![Felt::ZERO; unknowns];
    for index in (0..unknowns).rev() {
        let later: Felt = rows[index].iter().zip(&solution).map(|(&a, &b)| a * b).sum();
        solution[index] = rows[index][unknowns] - later;
    }
    (rows.len() == unknowns).then_some(solution)
}
