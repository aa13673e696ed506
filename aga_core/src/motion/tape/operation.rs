//! The operation words of cells and poses.

use super::cell::{Op, Rotation, Target, Way};
use super::scan::{Fault, Token};
use crate::expr::Value;
use crate::grammar::{Argument, OPERATIONS};
use crate::{diagnostic, source};
use glam::Vec3;
use smallvec::SmallVec;

/// The parameter that an argument of `DO` stands for.
pub(crate) fn argument_param(argument: &Value) -> Option<&str> {
    match argument {
        Value::Name(name) => name.strip_prefix(':'),
        _ => None,
    }
}

/// Reads one operation into `ops`. Files are found from `path`.
pub(crate) fn read(field: &[Token], path: &str, ops: &mut Vec<Op>) -> Result<(), Fault> {
    let Some((head, arguments)) = field.split_first().filter(|(head, _)| !head.is("-")) else {
        return Ok(());
    };
    let Some(rule) = head.as_operation() else {
        let known = OPERATIONS.iter().map(|rule| rule.word);
        let fault = head.fault(format!("unknown operation `{}`", head.text));
        return Err(match diagnostic::nearest(&head.text.to_uppercase(), known) {
            Some(near) => fault.hint(format!("did you mean `{near}`?")),
            None => fault,
        });
    };
    let word = rule.word;
    let read = if matches!(rule.arguments, [Argument::Numbers]) {
        numeric(word, arguments, ops)?
    } else {
        worded(word, arguments, path, ops)?
    };
    read.ok_or_else(|| {
        let range = head.range.start..arguments.last().unwrap_or(head).range.end;
        Fault { range, message: format!("`{word}` takes {}", rule.takes), hint: None }
    })
}

fn numeric(word: &str, arguments: &[Token], ops: &mut Vec<Op>) -> Result<Option<()>, Fault> {
    if let ("MOV", Some(offset)) = (word, along_axes(arguments)) {
        ops.push(Op::Move(offset));
        return Ok(Some(()));
    }
    let numbers = arguments.iter().map(|token| {
        token.number().map_err(|fault| match token.text.starts_with(char::is_alphabetic) {
            true => fault.hint("if a new cell or joint starts here, a `;` is missing before it"),
            false if token.text.contains(',') => {
                fault.hint("numbers go between spaces, not commas")
            }
            false => fault,
        })
    });
    let numbers: SmallVec<[f32; 8]> = numbers.collect::<Result<_, _>>()?;
    if let (Some(turn), [angles @ .., x, y, z]) =
        (word.strip_suffix("MOV").filter(|turn| !turn.is_empty()), &numbers[..])
    {
        let read = numeric(turn, &arguments[..angles.len()], ops)?;
        ops.push(Op::Move(Vec3::new(*x, *y, *z)));
        return Ok(read);
    }
    ops.push(match (word, &numbers[..]) {
        ("MOV", &[x, y, z]) => Op::Move(Vec3::new(x, y, z)),
        ("TRANSLATE", &[x, y]) => Op::Move(Vec3::new(x, y, 0.0)),
        ("STEP", &[x, y, z]) => Op::Step(Vec3::new(x, y, z)),
        ("ROT", [_, _, _] | [_, _, _, _]) => {
            Op::Rotate(rotation(&numbers).map_err(|why| arguments[1].fault(why))?)
        }
        ("ROTX", &[angle]) => Op::Rotate(Rotation::One(0, angle)),
        ("ROTY", &[angle]) => Op::Rotate(Rotation::One(1, angle)),
        ("ROTZ" | "ROTATE", &[angle]) => Op::Rotate(Rotation::One(2, angle)),
        ("TURN", &[angle]) => Op::Turn(angle),
        ("SCALE", &[factor]) => Op::Scale(Vec3::splat(factor)),
        ("SCALE", &[x, y]) => Op::Scale(Vec3::new(x, y, 1.0)),
        ("SCALE", &[x, y, z]) => Op::Scale(Vec3::new(x, y, z)),
        ("MATRIX", &[a, b, c, d]) => Op::Matrix([a, b, c, d, 0.0, 0.0]),
        ("MATRIX", &[a, b, c, d, x, y]) => Op::Matrix([a, b, c, d, x, y]),
        ("ORDER", &[order]) => Op::Order(order),
        _ => return Ok(None),
    });
    Ok(Some(()))
}

/// The short form of the thesis's figure 3.6: `0.03Z`.
fn along_axes(arguments: &[Token]) -> Option<Vec3> {
    arguments.first()?;
    arguments.iter().try_fold(Vec3::ZERO, |mut offset, token| {
        let axis = "XYZ".find(token.text.chars().last()?.to_ascii_uppercase())?;
        offset[axis] = source::number(&token.text[..token.text.len() - 1]).ok()? as f32;
        Some(offset)
    })
}

/// Three angles, or an angle and an axis.
pub(crate) fn rotation(numbers: &[f32]) -> Result<Rotation, &'static str> {
    match *numbers {
        [x, y, z] => Ok(Rotation::Angles(Vec3::new(x, y, z))),
        [angle, x, y, z] => match Vec3::new(x, y, z).try_normalize() {
            Some(axis) => Ok(Rotation::Axis(axis, angle)),
            None if angle == 0.0 => Ok(Rotation::Axis(Vec3::Y, 0.0)),
            None => Err("the axis of this rotation has no length"),
        },
        _ => Err("a rotation is three angles, or an angle and an axis"),
    }
}

fn target(arguments: &[Token]) -> Result<Option<Target>, Fault> {
    Ok(match arguments {
        [one] => Some(
            one.param()
                .map_or_else(|| Target::Named(one.name()), |name| Target::Param(name.into())),
        ),
        [x, y, z] => Some(Target::Point(Vec3::new(x.number()?, y.number()?, z.number()?))),
        _ => None,
    })
}

fn distance(token: &Token) -> Result<f32, Fault> {
    let number = token.number()?;
    if number < 0.0 { Err(token.fault("a distance can't be below 0")) } else { Ok(number) }
}

fn walk(way: Way, place: &[Token], speed: &Token) -> Result<Option<Op>, Fault> {
    let Some(target) = target(place)? else { return Ok(None) };
    match speed.number()? {
        speed if speed > 0.0 => Ok(Some(Op::Walk(way, target, speed))),
        _ => Err(speed.fault("a walk needs a speed above 0, in units a second")),
    }
}

fn worded(
    word: &str,
    arguments: &[Token],
    path: &str,
    ops: &mut Vec<Op>,
) -> Result<Option<()>, Fault> {
    let joined = || arguments.iter().map(|token| &*token.text).collect::<Vec<_>>().join(" ");
    let op = match (word, arguments) {
        ("DELAY", []) => return Ok(Some(())),
        ("TEXT", [shape, words]) => Some(Op::Text(shape.name(), words.name())),
        ("PLAY", [first, ..]) => Some(Op::Play(
            source::resolve(path, &joined()).map_err(|why| first.fault(why.to_string()))?.into(),
        )),
        ("EMIT", [name]) => Some(Op::Emit(name.name())),
        ("FACE", _) => target(arguments)?.map(Op::Face),
        ("TOWARD", [place @ .., distance]) => {
            target(place)?.zip(Some(distance.number()?)).map(|(place, far)| Op::Toward(place, far))
        }
        ("ARC", _) => target(arguments)?.map(Op::Arc),
        ("GOTO", [place @ .., speed]) => walk(Way::To, place, speed)?,
        ("WANDER", [place @ .., far, speed]) => walk(Way::Wander(distance(far)?), place, speed)?,
        ("FLEE", [place @ .., far, speed]) => walk(Way::Flee(distance(far)?), place, speed)?,
        ("SURROUND", [place @ .., far, speed]) => {
            walk(Way::Surround(distance(far)?), place, speed)?
        }
        ("NOISE", [name, radius]) => Some(Op::Noise(name.name(), distance(radius)?)),
        ("DO", [job, rest @ ..]) => {
            let value = |token: &Token| match token.quoted {
                true => Ok(Value::Name(token.name())),
                false => Value::read(&token.text).map_err(|why| token.fault(why)),
            };
            Some(Op::Do(job.name(), rest.iter().map(value).collect::<Result<_, _>>()?))
        }
        ("EASE", [first, ..]) => {
            Some(Op::Ease(crate::motion::Ease::read(&joined()).map_err(|why| first.fault(why))?))
        }
        ("SHOW" | "HIDE", [name]) => Some(Op::Show(name.name(), word == "SHOW")),
        ("ATTACH", [part, joint]) => Some(Op::Attach(part.name(), joint.name())),
        ("DETACH", [part]) => Some(Op::Detach(part.name())),
        ("REPLACE", [old, part]) => Some(Op::Replace(old.name(), part.name())),
        ("IK", [chain, off]) if off.is("OFF") => Some(Op::Reach(chain.name(), None)),
        ("IK", [chain, place @ ..]) => {
            target(place)?.map(|place| Op::Reach(chain.name(), Some(place)))
        }
        ("CUT", [camera]) => Some(Op::Cut((!camera.is("OFF")).then(|| camera.name()))),
        ("GLIDE", [camera]) => Some(Op::Glide((!camera.is("OFF")).then(|| camera.name()))),
        ("JOIN", [group]) => Some(Op::Join(Some(group.name()))),
        ("LEAVE", []) => Some(Op::Join(None)),
        ("FLIP", [_, ..]) => {
            let letters = joined().to_ascii_uppercase();
            letters
                .chars()
                .all(|c| "HVN ".contains(c))
                .then(|| Op::Flip(letters.contains('H'), letters.contains('V')))
        }
        ("VISIBLE", [flag]) if ["Y", "YES", "TRUE"].iter().any(|yes| flag.is(yes)) => {
            Some(Op::Visible(true))
        }
        ("VISIBLE", [flag]) if ["N", "NO", "FALSE"].iter().any(|no| flag.is(no)) => {
            Some(Op::Visible(false))
        }
        _ => None,
    };
    Ok(op.map(|op| ops.push(op)))
}
