//! The constraints of one shard, as a Winterfell [`Air`].

use std::sync::Arc;

use winter_air::proof::Context;
use winter_air::{
    Air, AirContext, Assertion, AuxRandElements, EvaluationFrame, ProofOptions, TraceInfo,
    TransitionConstraintDegree,
};
use winter_crypto::{RandomCoin, RandomCoinError};
use winter_math::{ExtensionOf, FieldElement, StarkField, ToElements};

use crate::algebra::{Boundary, Constraints, Input};
use crate::{Challenges, Ends, Felt, Parameters, System};

/// What ties one shard's STARK to the rest of its proof.
#[derive(Debug, Clone)]
pub struct Binding {
    /// Seeds Fiat-Shamir. The challenges and the ends are hashed into it, or follow from what is.
    pub seed: Vec<Felt>,
    pub challenges: Challenges,
    pub ends: Ends,
}

#[derive(Clone)]
pub struct CairoAir {
    system: Arc<System>,
    binding: Binding,
    options: ProofOptions,
    context: AirContext<Felt>,
}

impl System {
    fn trace_info(&self) -> TraceInfo {
        // Format 1's seed has this number, which is that of its products' challenges.
        const DRAWN: usize = 3;
        let [main, auxiliary, _] = self.widths();
        TraceInfo::new_multi_segment(main, auxiliary, DRAWN, self.rows, Vec::new())
    }

    fn auxiliary_assertions(&self) -> usize {
        2 * (self.buses.len() + usize::from(self.fingerprint.is_some()))
    }

    /// Winterfell reads this from a proof. We derive it, so no proof can misstate it.
    pub fn proof_context(&self) -> Context {
        let transitions = self.main.transitions.len() + self.auxiliary.transitions.len();
        let constraints = transitions + self.main.boundaries.len() + self.auxiliary_assertions();
        Context::new::<Felt>(self.trace_info(), self.parameters.to_options(), constraints)
    }
}

impl CairoAir {
    pub fn bind(system: Arc<System>, binding: Binding) -> Self {
        // Winterfell's context insists on a blowup that covers the degree, which only its prover
        // needs. Its verifier takes the true one from the methods that we override.
        let parameters = system.parameters;
        let covering = parameters.blowup.max((system.degree() - 1).next_power_of_two());
        let degrees =
            |of: &Constraints| of.degrees().map(TransitionConstraintDegree::new).collect();
        let context = AirContext::new_multi_segment(
            system.trace_info(),
            degrees(&system.main),
            degrees(&system.auxiliary),
            system.main.boundaries.len(),
            system.auxiliary_assertions(),
            Parameters { blowup: covering, ..parameters }.to_options(),
        );
        Self { system, binding, options: parameters.to_options(), context }
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn binding(&self) -> &Binding {
        &self.binding
    }
}

impl ToElements<Felt> for CairoAir {
    fn to_elements(&self) -> Vec<Felt> {
        self.binding.seed.clone()
    }
}

/// No extension of the field is supported, so each of Winterfell's element types is [`Felt`].
fn base<E: FieldElement<BaseField = Felt>>(elements: &[E]) -> &[Felt] {
    assert_eq!(E::EXTENSION_DEGREE, 1, "the field has no extension");
    E::slice_as_base_elements(elements)
}

impl Air for CairoAir {
    type BaseField = Felt;
    /// Building a [`System`] can fail and this constructor cannot, so it is handed the result.
    type PublicInputs = Self;

    fn new(trace_info: TraceInfo, air: Self, options: ProofOptions) -> Self {
        assert!(trace_info == *air.trace_info() && options == *air.options());
        air
    }

    fn context(&self) -> &AirContext<Felt> {
        &self.context
    }

    fn options(&self) -> &ProofOptions {
        &self.options
    }

    fn lde_blowup_factor(&self) -> usize {
        self.system.parameters.blowup
    }

    fn lde_domain_size(&self) -> usize {
        self.system.rows * self.lde_blowup_factor()
    }

    fn lde_domain_generator(&self) -> Felt {
        Felt::get_root_of_unity(self.lde_domain_size().ilog2())
    }

    fn domain_offset(&self) -> Felt {
        self.system.parameters.domain_offset()
    }

    /// Other shards share them, so they do not come from this one's coin.
    fn get_aux_rand_elements<E, R>(&self, _: &mut R) -> Result<AuxRandElements<E>, RandomCoinError>
    where
        E: FieldElement<BaseField = Felt>,
        R: RandomCoin<BaseField = Felt>,
    {
        Ok(AuxRandElements::new(self.binding.challenges.map(E::from).into()))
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
        let values = self.system.auxiliary.evaluate(|input| match input {
            Input::Current(column) => cell(main.current(), aux.current(), column),
            Input::Next(column) => cell(main.next(), aux.next(), column),
            Input::Challenge(index) => base(drawn.rand_elements())[index],
            Input::Periodic(_) => unreachable!("the auxiliary columns are alike on all rows"),
        });
        result.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.into());
    }

    fn get_assertions(&self) -> Vec<Assertion<Felt>> {
        let assertion = |at: &Boundary| Assertion::single(at.column, at.row, at.value);
        self.system.main.boundaries.iter().map(assertion).collect()
    }

    fn get_aux_assertions<E: FieldElement<BaseField = Felt>>(
        &self,
        _: &AuxRandElements<E>,
    ) -> Vec<Assertion<E>> {
        let first = self.system.width;
        let assertion =
            |at: Boundary| Assertion::single(at.column - first, at.row, at.value.into());
        self.system.auxiliary_boundaries(self.binding.ends).into_iter().map(assertion).collect()
    }
}
