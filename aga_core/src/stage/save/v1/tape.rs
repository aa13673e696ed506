//! Numbers, cells and inputs in version 1.

use serde::{Deserialize, Serialize};

pub(super) type Nanos = i64;

#[derive(Serialize, Deserialize)]
pub(crate) struct Vec2(f32, f32);

#[derive(Serialize, Deserialize)]
pub(crate) struct Vec3(f32, f32, f32);

#[derive(Serialize, Deserialize)]
pub(crate) struct Quat(f32, f32, f32, f32);

#[derive(Serialize, Deserialize)]
pub(crate) struct Trs {
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Name(String),
    Point(Vec3),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Ease {
    Linear,
    Step,
    Sine,
    Hermite(f32, f32),
    Bezier(f32, f32, f32, f32),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Dialect {
    Absolute,
    Relative,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Rotation {
    Angles(Vec3),
    One(usize, f32),
    Axis(Vec3, f32),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Target {
    Point(Vec3),
    Named(String),
    Param(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Op {
    Move(Vec3),
    Rotate(Rotation),
    Scale(Vec3),
    Step(Vec3),
    Turn(f32),
    Face(Target),
    Toward(Target, f32),
    Ease(Ease),
    Text(String, String),
    Play(String),
    Emit(String),
    Do(String, Vec<Value>),
    Show(String, bool),
    Attach(String, String),
    Detach(String),
    Replace(String, String),
    Reach(String, Option<Target>),
    Join(Option<String>),
    Flip(bool, bool),
    Matrix([f32; 6]),
    Visible(bool),
    Order(f32),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Length {
    Usual,
    Fixed(Nanos),
    Job,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Cell {
    pub symbol: Option<String>,
    pub length: Length,
    pub ops: Vec<Op>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Input {
    Send(String),
    Hold(Vec<String>),
    Cell(Cell),
    Append(String),
    Travel(String),
    Clear,
    Apply(Op, Nanos),
    Set(String, Value),
    Param(String, Value),
    Raise(String),
    EndJob(Option<u64>, bool),
    Pause(bool),
    Speed(f64),
    Place(Trs),
}
