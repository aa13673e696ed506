//! Clips on other bodies than their own.

mod cases;
mod forms;
mod generate;
mod measure;
mod samples;
