//! What the basic machines of one script answer, and what they have been asked.

use std::collections::{HashMap, VecDeque};

use crate::engines::{Channel, Scalars};

#[derive(Clone, Default)]
pub struct Basics {
    pub answers: HashMap<Channel, VecDeque<Scalars>>,
    pub readings: HashMap<Channel, Scalars>,
    pub requests: Vec<(Channel, Scalars)>,
}

impl Basics {
    /// Notes a call of an operation without outputs.
    pub fn tell(&mut self, channel: &str, inputs: Scalars) {
        self.requests.push((channel.into(), inputs));
    }

    /// The value of a variable, or the next answer of an operation.
    pub fn ask(&mut self, channel: &str, inputs: Scalars) -> Option<Scalars> {
        if let Some(value) = self.readings.get(channel) {
            return Some(value.clone());
        }
        self.tell(channel, inputs);
        self.answers.get_mut(channel)?.pop_front()
    }
}
