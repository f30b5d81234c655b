// Package matrix stores sparse real symmetric and complex Hermitian matrices.
//
// [FromMatrix] and [FromCMatrix] convert gonum and james-bowman/sparse
// matrices. [FromEntries] and [FromRows] build one from triplets or compressed
// rows. All four validate their input and leave it unchanged.
//
// A matrix that is Hermitian only to rounding is replaced by (A + Aᴴ)/2.
// That holds when every pair of entries has
//
//	|aᵢⱼ − conj(aⱼᵢ)| ≤ 1e-12·max(|aᵢⱼ|, |aⱼᵢ|) + 2e-14·√|aᵢᵢ·aⱼⱼ|,
//
// a test that no change of units, common or row by row, affects. A zero aᵢᵢ is
// replaced in it by the largest |aᵢₖ|·min(1, |aᵢₖ/aₖₖ|) of its row.
//
// A [General] has any shape and symmetry, for singular values and for eigenvalues in the complex plane.
package matrix
