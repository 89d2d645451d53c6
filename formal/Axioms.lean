import CairoStark.Sound

/-! Prints the theorem's axioms, and fails unless they are Lean's own three. -/

#print axioms CairoStark.sound

/-- info: 'CairoStark.sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in
#print axioms CairoStark.sound
