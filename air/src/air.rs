//! The constraints of one statement, as a Winterfell [`Air`].

use std::sync::Arc;

use winter_air::proof::Context;
use winter_air::{
    Air, AirContext, Assertion, AuxRandElements, EvaluationFrame, ProofOptions, TraceInfo,
    TransitionConstraintDegree,
};
use winter_math::{ExtensionOf, FieldElement, ToElements};

use crate::algebra::{Boundary, Constraints, Input};
use crate::components::products::{Challenges, Products};
use crate::layout::Layout;
use crate::parameters::InvalidParameter;
use crate::statement::InvalidStatement;
use crate::system::{System, main_constraints};
use crate::{Felt, Parameters, Statement, proof};

/// Why a statement and parameters have no constraint system.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InvalidSystem {
    #[error(transparent)]
    Parameter(#[from] InvalidParameter),
    #[error(transparent)]
    Statement(#[from] InvalidStatement),
    #[error("the builtins in use have degree {degree}, too high for a blowup of {blowup}")]
    Degree { degree: usize, blowup: usize },
}

#[derive(Clone)]
pub struct CairoAir {
    system: Arc<System>,
    context: AirContext<Felt>,
}

impl CairoAir {
    pub fn build(statement: Statement, parameters: Parameters) -> Result<Self, InvalidSystem> {
        parameters.validate()?;
        let layout = Layout::checked(&statement)?;
        let main = main_constraints(&statement, &layout);
        let blowup = parameters.blowup;
        if let Some(degree) = main.degrees().max().filter(|&degree| degree > blowup + 1) {
            return Err(InvalidSystem::Degree { degree, blowup });
        }
        let products = Products::new(layout.width(), if blowup == 2 { 2 } else { 1 });

        let challenges = Challenges::default().len();
        let shape = TraceInfo::new_multi_segment(
            layout.width(),
            products.width(),
            challenges,
            statement.rows,
            Vec::new(),
        );
        let degrees =
            |of: &Constraints| of.degrees().map(TransitionConstraintDegree::new).collect();
        let context = AirContext::new_multi_segment(
            shape,
            degrees(&main),
            degrees(&products.constraints),
            main.boundaries.len(),
            Products::BOUNDARIES,
            parameters.to_options(),
        );
        let system = Arc::new(System { statement, parameters, layout, main, products });
        Ok(Self { system, context })
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    /// Winterfell reads this from a proof. We derive it, so no proof can misstate it.
    pub fn proof_context(&self) -> Context {
        let constraints = self.context.num_transition_constraints() + self.context.num_assertions();
        Context::new::<Felt>(self.trace_info().clone(), self.options().clone(), constraints)
    }

    /// The widths of the three committed tables: main, auxiliary and composition.
    pub fn widths(&self) -> [usize; 3] {
        let composition = self.context.num_constraint_composition_columns();
        [self.system.layout.width(), self.system.products.width(), composition]
    }
}

/// The Fiat-Shamir seed: a hash of the file's header, which is the format version, every parameter
/// and the whole statement.
impl ToElements<Felt> for CairoAir {
    fn to_elements(&self) -> Vec<Felt> {
        let mut header = blake3::Hasher::new();
        proof::write_header(&mut header, &self.system.parameters, &self.system.statement);
        let (high, low) = crate::U256::from_le_bytes(header.finalize().into()).into_words();
        vec![low.into(), high.into()]
    }
}

/// No extension of the field is supported, so each of Winterfell's element types is [`Felt`].
fn base<E: FieldElement<BaseField = Felt>>(elements: &[E]) -> &[Felt] {
    assert_eq!(E::EXTENSION_DEGREE, 1, "the field has no extension");
    E::slice_as_base_elements(elements)
}

fn challenges<E: FieldElement<BaseField = Felt>>(drawn: &AuxRandElements<E>) -> Challenges {
    std::array::from_fn(|index| base(drawn.rand_elements())[index])
}

impl Air for CairoAir {
    type BaseField = Felt;
    /// [`CairoAir::build`] can fail and this constructor cannot, so it is handed the result.
    type PublicInputs = Self;

    fn new(trace_info: TraceInfo, air: Self, options: ProofOptions) -> Self {
        assert!(trace_info == *air.trace_info() && options == *air.options());
        air
    }

    fn context(&self) -> &AirContext<Felt> {
        &self.context
    }

    fn get_periodic_column_values(&self) -> Vec<Vec<Felt>> {
        self.system.main.periodic.clone()
    }

    fn evaluate_transition<E: FieldElement<BaseField = Felt>>(
        &self,
        frame: &EvaluationFrame<E>,
        periodic: &[E],
        result: &mut [E],
    ) {
        let values = self.system.main.evaluate(|input| match input {
            Input::Current(column) => base(frame.current())[column],
            Input::Next(column) => base(frame.next())[column],
            Input::Periodic(index) => base(periodic)[index],
            Input::Challenge(_) => unreachable!("the main segment precedes the challenges"),
        });
        result.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.into());
    }

    fn evaluate_aux_transition<F, E>(
        &self,
        main: &EvaluationFrame<F>,
        aux: &EvaluationFrame<E>,
        _periodic: &[F],
        drawn: &AuxRandElements<E>,
        result: &mut [E],
    ) where
        F: FieldElement<BaseField = Felt>,
        E: FieldElement<BaseField = Felt> + ExtensionOf<F>,
    {
        let cell = |main: &[F], aux: &[E], column: usize| match column.checked_sub(main.len()) {
            None => base(main)[column],
            Some(column) => base(aux)[column],
        };
        let values = self.system.products.constraints.evaluate(|input| match input {
            Input::Current(column) => cell(main.current(), aux.current(), column),
            Input::Next(column) => cell(main.next(), aux.next(), column),
            Input::Challenge(index) => challenges(drawn)[index],
            Input::Periodic(_) => unreachable!("the products are alike on all rows"),
        });
        result.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.into());
    }

    fn get_assertions(&self) -> Vec<Assertion<Felt>> {
        let assertion = |at: &Boundary| Assertion::single(at.column, at.row, at.value);
        self.system.main.boundaries.iter().map(assertion).collect()
    }

    fn get_aux_assertions<E: FieldElement<BaseField = Felt>>(
        &self,
        drawn: &AuxRandElements<E>,
    ) -> Vec<Assertion<E>> {
        let System { layout, .. } = self.system();
        let boundaries = self.system.product_boundaries(challenges(drawn));
        boundaries
            .map(|at| Assertion::single(at.column - layout.width(), at.row, at.value.into()))
            .into()
    }
}
