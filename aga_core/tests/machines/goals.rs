//! Goals, costs, and weights that are expressions.

use crate::play::{Dice, Play, compile, diagnostics};
use aga_core::verify::{Outcome, STATE_LIMIT, verify};

/// Bread costs 1 + 1 + 1, and hunting 5 unless `hunt` says otherwise.
fn kitchen(goals: &str, hunt: &str) -> String {
    format!(
        r#"<RESOURCE ID="oven"/><TASK ID="T"><VAR ID="fed" VALUE="false"/><VAR ID="flour" VALUE="false"/><VAR ID="slept" VALUE="false"/>
        <VAR ID="hunger" VALUE="1.0" RANGE="0 9"/>{goals}<OUTPUT ID="W">_,100;</OUTPUT>
        <STATE ID="HOME"><TO STATE="MILL" PROB="0" SET="flour = true">W;</TO><TO STATE="WOODS" PROB="0" SET="fed = true" {hunt}>W;</TO>
          <TO STATE="BED" PROB="0" SET="slept = true">W;</TO><TO STATE="HOME">W;</TO></STATE>
        <STATE ID="MILL"><TO STATE="OVEN" GUARD="flour">W;</TO></STATE>
        <STATE ID="OVEN" HOLDS="oven"><TO STATE="HOME" SET="fed = true, flour = false">W;</TO></STATE>
        <STATE ID="WOODS"><TO STATE="HOME">W;</TO></STATE><STATE ID="BED"><TO STATE="HOME">W;</TO></STATE>
        <STATE ID="CELLAR"/><ANY><TO STATE="CELLAR" EVENT="storm"/></ANY></TASK><INSTANCE ID="I" ACTOR="T"/>"#
    )
}

const EAT: &str = r#"<GOAL ID="eat" UNTIL="fed" WEIGHT="hunger"/>"#;
const DEAR: &str = r#"COST="5""#;

#[test]
fn the_cheapest_run_is_taken_and_then_the_task_draws_as_before() {
    assert_eq!(
        Play::new(&kitchen(EAT, DEAR)).until(400).task_moves(),
        "0:MILL 100:OVEN 200:HOME 300:HOME 400:HOME"
    );
    assert_eq!(Play::new(&kitchen(EAT, r#"COST="hunger + 1.5""#)).until(0).task_moves(), "0:WOODS");
}

#[test]
fn the_heaviest_goal_comes_first_and_one_of_no_weight_never() {
    let goals = format!(r#"{EAT}<GOAL ID="sleep" UNTIL="slept" WEIGHT="2"/>"#);
    assert_eq!(
        Play::new(&kitchen(&goals, DEAR)).until(200).task_moves(),
        "0:BED 100:HOME 200:MILL"
    );
    assert_eq!(
        Play::new(&kitchen(&goals, DEAR)).given("0:hunger=3.0").until(0).task_moves(),
        "0:MILL"
    );
    assert_eq!(
        Play::new(&kitchen(EAT, DEAR))
            .given("0:hunger=-4.0 150:hunger=1.0")
            .until(200)
            .task_moves(),
        "0:HOME 100:HOME 200:MILL"
    );
}

#[test]
fn a_goal_with_no_run_gives_way_to_the_next_and_an_event_to_none() {
    let goals = format!(r#"<GOAL ID="fly" UNTIL="fed and not fed" WEIGHT="9"/>{EAT}"#);
    assert_eq!(
        Play::new(&kitchen(&goals, DEAR)).given("50:storm").until(300).task_moves(),
        "0:MILL 100:CELLAR"
    );
}

#[test]
fn a_plan_does_without_a_resource_that_another_has() {
    let baker = r#"<TASK ID="B"><STATE ID="S"><TO STATE="AT"/></STATE><STATE ID="AT" HOLDS="oven"/></TASK><INSTANCE ID="J" ACTOR="B"/>"#;
    assert_eq!(
        Play::new(&(baker.to_owned() + &kitchen(EAT, DEAR))).until(0).task_moves(),
        "0:AT 0:WOODS"
    );
}

#[test]
fn a_plan_waits_for_an_after_and_counts_on_success() {
    let text = r#"<TASK ID="T"><VAR ID="fed" VALUE="false"/><GOAL ID="eat" UNTIL="fed"/><OUTPUT ID="GO">_,*,GOTO 0 0 3 2;</OUTPUT>
      <STATE ID="HOME"><TO STATE="LOST"/><TO STATE="LOST" EVENT="manna" SET="fed = true"/><TO STATE="INN" AFTER="120">GO;</TO></STATE>
      <STATE ID="INN"><TO STATE="FULL" EVENT="succeeded" SET="fed = true"/></STATE><STATE ID="FULL"/><STATE ID="LOST"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/>"#;
    // It sets off at the tick of 150 ms, and has two units to go.
    assert_eq!(Play::new(text).until(2000).task_moves(), "120:INN 1150:FULL");
}

#[test]
fn verify_follows_plans() {
    let outcome = |hunt| {
        verify(
            &compile(
                &(kitchen(r#"<GOAL ID="eat" UNTIL="fed"/>"#, hunt) + "<NEVER>I in WOODS</NEVER>"),
            ),
            STATE_LIMIT,
        )
        .outcome
    };
    assert_eq!(outcome(DEAR), Outcome::Safe);
    assert_eq!(outcome(r#"COST="2""#), Outcome::Never("I in WOODS".into()));
}

#[test]
fn a_weight_may_be_an_expression() {
    let text = r#"<TASK ID="T"><VAR ID="fear" VALUE="3"/><OUTPUT ID="W">_,1;</OUTPUT>
      <STATE ID="A"/><STATE ID="B"/><ANY><TO STATE="A" PROB="fear" RESTART="true">W;</TO><TO STATE="B" PROB="4 - fear" RESTART="true">W;</TO></ANY>
      </TASK><INSTANCE ID="I" ACTOR="T"/>"#;
    let share =
        |inputs| Play::new(text).given(inputs).until(3999).task_moves().matches('A').count();
    // Three quarters of 4,000, within four standard deviations.
    assert!(share("").abs_diff(3000) < 110);
    assert_eq!((share("0:fear=7"), share("0:fear=-1")), (4000, 0));
}

#[test]
fn a_goal_that_nothing_serves_and_a_bad_weight_are_reported() {
    assert!(
        diagnostics(&kitchen(r#"<GOAL ID="g" UNTIL="hunger == 0"/>"#, ""))
            .contains("no plan can meet the goal `g`")
    );
    assert!(
        diagnostics(&kitchen(r#"<GOAL ID="g" UNTIL="fed" WEIGHT="hungre"/>"#, ""))
            .contains("did you mean `hunger`?")
    );
    assert!(diagnostics(&kitchen(EAT, r#"COST="-1""#)).contains("error"));
}

/// A transition among four states, over three counters from 0 to 2.
#[derive(Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    /// A counter, and the value that it must not have.
    guard: (usize, usize),
    /// A counter, and the one whose value plus one it gets.
    set: (usize, usize),
    cost: usize,
}

/// The least cost at which each state and each set of values can be reached, by trying every move until none helps.
fn brute_force(moves: &[Move], is_goal: impl Fn([usize; 3]) -> bool) -> Option<usize> {
    let mut costs = std::collections::BTreeMap::from([((0, [0; 3]), 0)]);
    loop {
        let before = costs.clone();
        for (&(state, values), cost) in &before {
            for step in moves
                .iter()
                .filter(|step| step.from == state && values[step.guard.0] != step.guard.1)
            {
                let mut after = values;
                after[step.set.0] = (values[step.set.1] + 1) % 3;
                let known = costs.entry((step.to, after)).or_insert(usize::MAX);
                *known = (cost + step.cost).min(*known);
            }
        }
        if costs == before {
            return costs
                .iter()
                .filter(|((_, values), _)| is_goal(*values))
                .map(|(_, cost)| *cost)
                .min();
        }
    }
}

#[test]
fn a_plan_costs_what_a_brute_force_search_finds_and_is_carried_out_at_that_cost() {
    let (mut dice, mut planned) = (Dice(6), 0);
    for _ in 0..300 {
        let moves: Vec<_> = (0..12)
            .map(|_| Move {
                from: dice.below(4),
                to: dice.below(4),
                guard: (dice.below(3), dice.below(3)),
                set: (dice.below(3), dice.below(3)),
                cost: dice.below(6),
            })
            .collect();
        let wanted = [1 + dice.below(2), dice.below(3)];
        let states = (0..4).map(|state| {
            let exits = moves.iter().filter(|step| step.from == state).map(|Move { to, guard, set, cost, .. }| {
                format!(r#"<TO STATE="S{to}" GUARD="v{} != {}" SET="v{} = (v{} + 1) % 3" COST="{cost}">W;</TO>"#, guard.0, guard.1, set.0, set.1)
            });
            format!(r#"<STATE ID="S{state}">{}</STATE>"#, exits.collect::<String>())
        });
        let text = format!(
            r#"<TASK ID="T"><VAR ID="v0" VALUE="0"/><VAR ID="v1" VALUE="0"/><VAR ID="v2" VALUE="0"/><OUTPUT ID="W">_,10;</OUTPUT>
            <GOAL ID="g" UNTIL="v0 == {} and v1 == {}"/>{}</TASK><INSTANCE ID="I" ACTOR="T"/>"#,
            wanted[0],
            wanted[1],
            states.collect::<String>()
        );
        let mut play = Play::new(&text);
        play.stage.explain(true);
        let decided = |play: &Play| play.view().task().unwrap().decision().cloned();
        let plan = decided(play.until(0)).and_then(|decision| decision.plan);
        let least = brute_force(&moves, |values| values[..2] == wanted);
        assert_eq!(plan.as_ref().map(|plan| plan.cost), least.map(|cost| cost as f64), "{text}");
        let Some(plan) = plan else { continue };
        let mut spent = 0.0;
        for step in 0..plan.steps.len() {
            let taken = decided(play.until(10 * step as i64)).unwrap().taken;
            spent += play.view().task().unwrap().def.machine().transitions[taken]
                .cost
                .to_string()
                .parse::<f64>()
                .unwrap();
        }
        let values: Vec<_> = play
            .view()
            .task()
            .unwrap()
            .variables()
            .map(|(_, value)| value.as_f64().unwrap() as usize)
            .collect();
        assert_eq!((spent, &values[..2]), (plan.cost, &wanted[..]), "{text}");
        planned += 1;
    }
    assert!(planned > 100, "only {planned} had a plan");
}
