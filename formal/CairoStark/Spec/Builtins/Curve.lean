import CairoStark.Spec.Felt

/-! The Stark curve, `y^2 = x^3 + x + beta`, with its addition by chords and tangents. -/

namespace CairoStark.Curve

def beta : Felt := 0x6f21413efbe40de150e596d72f7a8c5609ad26c15c915c1f4cdfcb99cee9e89

inductive Point
  | infinity
  | affine (x y : Felt)
  deriving DecidableEq

namespace Point

def x? : Point → Option Felt
  | infinity => none
  | affine x _ => some x

def OnCurve : Point → Prop
  | infinity => True
  | affine x y => y * y = x * (x * x + 1) + beta

instance (p : Point) : Decidable p.OnCurve := by cases p <;> unfold OnCurve <;> infer_instance

/-- Neither divisor can be zero. On the curve, the first is `2 * y`. -/
def add : Point → Point → Point
  | infinity, p | p, infinity => p
  | affine x y, affine x' y' =>
    if x = x' ∧ y + y' = 0 then infinity else
      let slope := if x = x' then (3 * (x * x) + 1) / (y + y') else (y' - y) / (x' - x)
      let sum := slope * slope - x - x'
      affine sum (slope * (x - sum) - y)

instance : Add Point := ⟨add⟩

/-- The sum of `n` copies of `p`, by doubling. -/
def times (n : Nat) (p : Point) : Point :=
  if n = 0 then infinity else (if n % 2 = 1 then p else infinity) + times (n / 2) (p + p)

instance : SMul Nat Point := ⟨times⟩

end Point

def generator : Point := .affine
  0x1ef15c18599971b7beced415a40f0c7deacfd9b0d1819e03d723d8bc943cfca
  0x05668060aa49730b7be4801df46ec62de53ecd11abe43a32873000c36e8dc1f

def shift : Point := .affine
  0x49ee3eba8c1600700ee1b87eb599f16716b0b1022947733551fde4050ca6804
  0x3ca0cfe4b3bc6ddf346d49d06ea0ed34e621062c0e056c1d0405d266e10268a

end CairoStark.Curve
