//! A random nested machine, and the same machine flattened by the rules of the manual, must give the same events.
//!
//! The flattening shares no code with the engine. It writes every inherited transition into every state, turns "the
//! innermost wins" into guards, and keeps each parent's history in a variable.

use crate::play::{Dice, Play, RIG, compile};
use aga_core::minimize::{Options, minimize};
use aga_core::source::Sources;
use aga_core::stage::{EventKind, Input};

const CONDITIONS: [&str; 5] = ["true", "true", "a", "b", "not a"];

struct State {
    parent: Option<usize>,
    start: Option<usize>,
    has_history: bool,
    clip: Option<&'static str>,
    speed: Option<&'static str>,
    span: Option<usize>,
    exits: Vec<Exit>,
}

#[derive(Clone)]
struct Exit {
    to: usize,
    /// A symbol, or an event of a task. Without one it has an `AFTER`.
    trigger: Option<&'static str>,
    guard: &'static str,
    after: usize,
    time: usize,
    interrupts: bool,
    restarts: bool,
}

struct Any {
    only: Vec<usize>,
    except: Vec<usize>,
    exits: Vec<Exit>,
}

struct Machine {
    states: Vec<State>,
    anys: Vec<Any>,
    is_task: bool,
}

impl Machine {
    fn random(dice: &mut Dice, is_task: bool) -> Self {
        let count = 3 + dice.below(9);
        let exits = |dice: &mut Dice| -> Vec<Exit> {
            let exit = |dice: &mut Dice| Exit {
                to: dice.below(count),
                trigger: (!dice.one_in(4)).then(|| dice.pick(&["x", "y", "z"])),
                guard: dice.pick(&CONDITIONS),
                after: 100 * (1 + dice.below(3)),
                time: 50 * dice.below(3),
                interrupts: dice.one_in(4),
                restarts: dice.one_in(3),
            };
            (0..dice.below(4)).map(|_| exit(dice)).collect()
        };
        let mut machine = Self { states: Vec::new(), anys: Vec::new(), is_task };
        for index in 0..count {
            // In the order written, a state's parent is the state before, or one that holds that.
            let open = index.checked_sub(1).map_or(Vec::new(), |before| machine.line(before));
            machine.states.push(State {
                parent: open.get(dice.below(open.len() + 1)).copied(),
                start: None,
                has_history: dice.one_in(2),
                clip: dice.one_in(2).then(|| dice.pick(&["Half", "One"])),
                speed: dice.one_in(3).then(|| dice.pick(&["2", "-1"])),
                span: dice.one_in(3).then(|| 50 * dice.below(5)),
                exits: exits(dice),
            });
        }
        for index in 0..count {
            let held: Vec<usize> =
                (index + 1..count).filter(|inner| machine.line(*inner).contains(&index)).collect();
            machine.states[index].start = held.get(dice.below(2 * held.len() + 1)).copied();
        }
        for _ in 0..dice.below(3) {
            let [only, except] =
                [3, 2].map(|most| (0..dice.below(most)).map(|_| dice.below(count)).collect());
            machine.anys.push(Any { only, except, exits: exits(dice) });
        }
        machine
    }

    fn line(&self, state: usize) -> Vec<usize> {
        std::iter::successors(Some(state), |state| self.states[*state].parent).collect()
    }

    fn children(&self, parent: Option<usize>) -> Vec<usize> {
        (0..self.states.len()).filter(|state| self.states[*state].parent == parent).collect()
    }

    fn is_leaf(&self, state: usize) -> bool {
        self.children(Some(state)).is_empty()
    }

    fn remembers(&self, state: usize) -> bool {
        self.states[state].has_history && !self.is_leaf(state)
    }

    fn exit(&self, exit: &Exit, to: usize, guard: &str, more: &str) -> String {
        let Exit { after, time, .. } = exit;
        let mut cause = match exit.trigger {
            Some(event) if self.is_task => format!(r#"EVENT="{event}""#),
            Some(symbol) => format!(r#"SYMBOL="{symbol}""#),
            None => format!(r#"AFTER="{after}""#),
        };
        if exit.interrupts && exit.trigger.is_some() && !self.is_task {
            cause += r#" INTERRUPT="true""#;
        }
        match self.is_task {
            true => format!(r#"<TO STATE="S{to}" {cause} GUARD="{guard}" {more}>WAIT;</TO>"#),
            false => format!(r#"<TO STATE="S{to}" {cause} GUARD="{guard}" TIME="{time}" {more}/>"#),
        }
    }

    fn open_state(
        &self,
        state: usize,
        clip: Option<&str>,
        speed: Option<&str>,
        span: Option<usize>,
        more: &str,
    ) -> String {
        let mut text = format!(r#"<STATE ID="S{state}" DESCRIPTION="d" {more}"#);
        if self.is_task {
            return text + ">";
        }
        text.extend(clip.map(|clip| format!(r#" CLIP="{clip}""#)));
        text.extend(speed.map(|speed| format!(r#" SPEED="{speed}""#)));
        text + ">"
            + &span.map_or(String::new(), |from| {
                format!(r#"<SPAN ID="s" FROM="{from}" TO="{}"/>"#, from + 120)
            })
    }

    fn nested_states(&self, parent: Option<usize>) -> String {
        let write = |index: usize| {
            let state = &self.states[index];
            let mut entry =
                state.start.map_or(String::new(), |start| format!(r#"START="S{start}""#));
            entry.extend(self.remembers(index).then_some(r#" HISTORY="true""#));
            let exits: String =
                state.exits.iter().map(|exit| self.exit(exit, exit.to, exit.guard, "")).collect();
            let open = self.open_state(index, state.clip, state.speed, state.span, &entry);
            format!("{open}{exits}{}</STATE>\n", self.nested_states(Some(index)))
        };
        self.children(parent).into_iter().map(write).collect()
    }

    fn nested(&self) -> String {
        let mut text = self.nested_states(None);
        for any in &self.anys {
            text += "<ANY";
            for (key, list) in [("ONLY", &any.only), ("EXCEPT", &any.except)]
                .into_iter()
                .filter(|(_, list)| !list.is_empty())
            {
                text += &format!(
                    r#" {key}="{}""#,
                    list.iter().map(|state| format!("S{state} ")).collect::<String>()
                );
            }
            text += ">";
            text.extend(any.exits.iter().map(|exit| {
                self.exit(exit, exit.to, exit.guard, &format!(r#"RESTART="{}""#, exit.restarts))
            }));
            text += "</ANY>\n";
        }
        self.file("", &text)
    }

    /// Each leaf that going from `from` into `state` may lead to, with the condition on the history variables.
    fn entries(&self, from: Option<usize>, state: usize) -> Vec<(usize, String)> {
        let Some(first) = self.children(Some(state)).first().copied() else {
            return vec![(state, "true".into())];
        };
        let usual = self.entries(from, self.states[state].start.unwrap_or(first));
        match from.filter(|_| self.remembers(state)) {
            None => usual,
            Some(from) if self.line(from).contains(&state) => vec![(from, "true".into())],
            Some(_) => {
                let held = (0..self.states.len())
                    .filter(|leaf| self.is_leaf(*leaf) && self.line(*leaf).contains(&state));
                let usual = usual
                    .into_iter()
                    .map(|(leaf, more)| (leaf, format!("h{state} == -1 and {more}")));
                held.map(|leaf| (leaf, format!("h{state} == {leaf}"))).chain(usual).collect()
            }
        }
    }

    /// The transitions of a leaf, level by level.
    fn levels(&self, leaf: usize) -> Vec<Vec<Exit>> {
        let line = self.line(leaf);
        let mut levels: Vec<_> =
            line.iter().map(|state| self.states[*state].exits.clone()).collect();
        let is_listed = |list: &[usize]| list.iter().any(|state| line.contains(state));
        let anys = self
            .anys
            .iter()
            .filter(|any| (any.only.is_empty() || is_listed(&any.only)) && !is_listed(&any.except));
        let mut shared: Vec<Exit> = anys
            .flat_map(|any| &any.exits)
            .filter(|exit| exit.restarts || !line.contains(&exit.to))
            .cloned()
            .collect();
        let is_in_only =
            self.anys.iter().any(|any| is_listed(&any.only) && !is_listed(&any.except));
        if line.len() == 1 && !is_in_only {
            shared.retain(|exit| {
                exit.trigger.is_none() || levels[0].iter().all(|own| own.trigger != exit.trigger)
            });
            levels[0].append(&mut shared);
        }
        levels.push(shared);
        levels
    }

    fn flat(&self) -> String {
        let mut text = String::new();
        for leaf in (0..self.states.len()).filter(|state| self.is_leaf(*state)) {
            let line: Vec<&State> =
                self.line(leaf).into_iter().map(|state| &self.states[state]).collect();
            let clip = line.iter().find_map(|state| state.clip);
            let speed = line.iter().find_map(|state| state.speed).filter(|_| clip.is_some());
            text +=
                &self.open_state(leaf, clip, speed, line.iter().find_map(|state| state.span), "");
            let left = self.line(leaf).into_iter().filter(|state| self.remembers(*state));
            let set: Vec<String> = left.map(|parent| format!("h{parent} = {leaf}")).collect();
            let set =
                if set.is_empty() { String::new() } else { format!(r#"SET="{}""#, set.join(", ")) };
            let levels = self.levels(leaf);
            for (depth, exit) in levels
                .iter()
                .enumerate()
                .flat_map(|(depth, exits)| exits.iter().map(move |exit| (depth, exit)))
            {
                // An actor takes the first that it can. A task draws among all, so the inner ones must rule it out.
                let rivals = levels[..depth].iter().flatten().filter(|_| self.is_task);
                let rivals =
                    rivals.filter(|rival| rival.trigger.is_some() == exit.trigger.is_some());
                let unrivalled: String = rivals
                    .map(|rival| {
                        format!(
                            " and not ({} and {})",
                            rival.trigger.unwrap_or("true"),
                            rival.guard
                        )
                    })
                    .collect();
                for (to, history) in self.entries(Some(leaf), exit.to) {
                    text += &self.exit(
                        exit,
                        to,
                        &format!("{} and {history}{unrivalled}", exit.guard),
                        &set,
                    );
                }
            }
            text += "</STATE>\n";
        }
        text.extend(
            (0..self.states.len()).map(|state| format!(r#"<VAR ID="h{state}" VALUE="-1"/>"#)),
        );
        self.file(&format!(r#"START="S{}""#, self.entries(None, 0)[0].0), &text)
    }

    fn file(&self, start: &str, states: &str) -> String {
        let vars: String = ["a", "b", "x", "y", "z"]
            .map(|name| format!(r#"<VAR ID="{name}" VALUE="false"/>"#))
            .concat();
        let role = match self.is_task {
            true => format!(
                r#"<TASK ID="M" {start}>{vars}<OUTPUT ID="WAIT">_,130;</OUTPUT>{}</TASK>"#,
                without_waits(states)
            ),
            false => format!(r#"<ACTOR ID="M" {start}>{vars}{RIG}{states}</ACTOR>"#),
        };
        format!(r#"<AGA3D VERSION="2">{role}<INSTANCE ID="I" ACTOR="M"/></AGA3D>"#)
    }
}

/// A guard can't say whether a rival's wait is over, so a task's transitions have none.
fn without_waits(states: &str) -> String {
    [100, 200, 300]
        .iter()
        .fold(states.to_owned(), |text, wait| text.replace(&format!(r#"AFTER="{wait}""#), ""))
}

fn random_inputs(dice: &mut Dice, is_task: bool) -> String {
    let mut now = 0;
    let mut input = |dice: &mut Dice| {
        now += 10 * dice.below(30);
        match is_task || dice.one_in(3) {
            true => format!("{now}:{}={} ", dice.pick(&["a", "b", "x", "y", "z"]), dice.one_in(2)),
            false => format!("{now}:{} ", dice.pick(&["x", "y", "z"])),
        }
    };
    (0..60).map(|_| input(dice)).collect()
}

fn events(play: &Play) -> Vec<String> {
    let line = |event: &aga_core::stage::Event| match &event.kind {
        // The twin's guards on its history are one more reason to give.
        EventKind::SymbolIgnored { symbol, state, .. } => {
            format!("{:?} {symbol} ignored in {state}", event.time)
        }
        kind => format!("{:?} {kind:?}", event.time),
    };
    play.events.iter().map(line).collect()
}

fn compare_twins(is_task: bool) {
    let mut transitions = 0;
    for seed in 0..400 {
        let mut dice = Dice(seed);
        let machine = Machine::random(&mut dice, is_task);
        let inputs = random_inputs(&mut dice, is_task);
        let mut nested = Play::new(&machine.nested()).given(&inputs);
        let mut flat = Play::new(&machine.flat()).given(&inputs);
        nested.until(dice.below(9000) as i64).save_and_load().until(10_000);
        flat.until(10_000);
        assert_eq!(
            events(&nested),
            events(&flat),
            "seed {seed}:\n{}\n{}",
            machine.nested(),
            machine.flat()
        );
        transitions += nested
            .events
            .iter()
            .filter(|event| matches!(event.kind, EventKind::Started { .. }))
            .count();
    }
    assert!(transitions > 5_000, "only {transitions} transitions were compared");
}

#[test]
fn a_nested_actor_gives_the_events_of_its_flat_twin() {
    compare_twins(false);
}

#[test]
fn a_nested_task_gives_the_events_of_its_flat_twin() {
    compare_twins(true);
}

#[test]
fn a_minimised_nested_actor_plays_alike() {
    let mut dropped = 0;
    for seed in 0..400 {
        let mut dice = Dice(seed);
        let (text, inputs) =
            (Machine::random(&mut dice, false).nested(), random_inputs(&mut dice, false));
        let small =
            minimize(&Sources::from_text("scene.aga", &text), &compile(&text), Options::default());
        let after = compile(small.document.text());
        let (saving, layer) = (&small.actors[0], &after.actors[0].layers[0]);
        assert_eq!(
            (saving.states.after, saving.transitions.after),
            (layer.states.len(), layer.transitions.len()),
            "seed {seed}"
        );
        dropped += saving.states.before - saving.states.after;
        let [before, after] = [Play::new(&text), Play::of(&after)].map(|play| {
            let mut play = play.given(&inputs);
            let slides: Vec<f32> = (0..100).map(|tenth| play.slide_at(100 * tenth)).collect();
            (slides, play.markers())
        });
        assert_eq!(before, after, "seed {seed}:\n{text}\n{}", small.document.text());
    }
    assert!(dropped > 100);
}

#[test]
fn a_route_through_parents_arrives_and_is_as_short_as_any_word() {
    for seed in 0..150 {
        let mut dice = Dice(seed);
        let mut machine = Machine::random(&mut dice, false);
        let exits = machine.states.iter_mut().map(|state| &mut state.exits);
        for exits in exits.chain(machine.anys.iter_mut().map(|any| &mut any.exits)) {
            exits.retain(|exit| exit.trigger.is_some());
            exits.iter_mut().for_each(|exit| exit.guard = "true");
        }
        let scene = compile(&machine.nested().replace(r#"GUARD="true""#, ""));
        let layer = &scene.actors[0].layers[0];
        // Every word of up to four symbols, the shorter first, and where it ends.
        let mut ends = vec![(0, Play::of(&scene).stage)];
        let id = Play::of(&scene).id;
        for at in 0..1 + 3 + 9 + 27 {
            for symbol in ["x", "y", "z"] {
                let (length, mut stage) = ends[at].clone();
                stage.input(id, Input::Send(symbol.into()));
                stage
                    .advance(stage.now() + aga_core::time::Nanos::ms(500), &aga_core::stage::Alone);
                ends.push((length + 1, stage));
            }
        }
        for goal in 0..layer.states.len() {
            let is_there = |stage: &aga_core::stage::Stage| {
                machine
                    .line(stage.instance(id).unwrap().layers().next().unwrap().target())
                    .contains(&goal)
            };
            let shortest =
                ends.iter().find(|(_, stage)| is_there(stage)).map(|(length, _)| *length);
            let route = layer.route(layer.start, goal);
            assert_eq!(
                route.as_ref().map(Vec::len).filter(|length| *length <= 4),
                shortest,
                "seed {seed}, to S{goal}"
            );
            let mut play = Play::of(&scene);
            play.stage.input(id, Input::Travel(format!("S{goal}").into()));
            assert_eq!(
                is_there(&play.until(5000).stage),
                route.is_some(),
                "seed {seed}, to S{goal}"
            );
        }
    }
}
