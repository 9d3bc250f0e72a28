// Plays scripts from standard input on generated machines, for `bgen run --on rust`.
//
// In, one step a line: `job PROGRAM`, `start 0 SCALARS`, `call OPERATION SCALARS`,
// `answer CHANNEL SCALARS`, `reading CHANNEL SCALARS`. Out, for each start and call: any number of
// `request CHANNEL SCALARS`, then `success SCALARS`, `refused TEXT`, `fault TEXT`,
// `unanswered CHANNEL` or `crashed TEXT`.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};

pub type Input = std::vec::IntoIter<i128>;
pub type Start = fn(&mut Input) -> Result<Box<dyn Machine>, Failure>;

pub enum Failure {
    Refused(String),
    Fault(String),
    Unanswered(&'static str),
    Crashed(String),
}

pub trait Machine {
    fn call(&mut self, operation: usize, input: &mut Input) -> Result<Vec<i128>, Failure>;
    /// A copy, if `operation` can change the machine.
    fn saved(&self, operation: usize) -> Option<Box<dyn Machine>>;
}

/// A type whose values travel as scalars.
pub trait Wire: Sized {
    /// `None` if the type cannot carry them.
    fn take(input: &mut Input) -> Option<Self>;
    fn put(&self, output: &mut Vec<i128>);
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Wire for $integer {
            fn take(input: &mut Input) -> Option<Self> {
                input.next()?.try_into().ok()
            }

            fn put(&self, output: &mut Vec<i128>) {
                output.push(i128::from(*self));
            }
        }
    )*};
}
integers!(u8 i8 u16 i16 u32 i32 u64 i64 i128);

impl Wire for bool {
    fn take(input: &mut Input) -> Option<Self> {
        Some(input.next()? != 0)
    }

    fn put(&self, output: &mut Vec<i128>) {
        output.push(i128::from(*self));
    }
}

impl Wire for String {
    fn take(input: &mut Input) -> Option<Self> {
        let bytes = (0..input.next()?).map(|_| u8::take(input));
        Self::from_utf8(bytes.collect::<Option<_>>()?).ok()
    }

    fn put(&self, output: &mut Vec<i128>) {
        output.push(self.len() as i128);
        output.extend(self.bytes().map(i128::from));
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn take(input: &mut Input) -> Option<Self> {
        Some((A::take(input)?, B::take(input)?))
    }

    fn put(&self, output: &mut Vec<i128>) {
        self.0.put(output);
        self.1.put(output);
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn take(input: &mut Input) -> Option<Self> {
        let mut cells = Vec::new();
        while cells.len() < N {
            cells.push(T::take(input)?);
        }
        cells.try_into().ok()
    }

    fn put(&self, output: &mut Vec<i128>) {
        for cell in self {
            cell.put(output);
        }
    }
}

pub fn argument<T: Wire>(input: &mut Input) -> Result<T, Failure> {
    T::take(input).ok_or_else(|| Failure::Refused("its Rust type cannot carry an argument".into()))
}

thread_local! {
    /// The queued answers of each operation, and the one reading of each variable.
    static GIVEN: RefCell<HashMap<String, VecDeque<Vec<i128>>>> = RefCell::default();
}

pub fn request(channel: &'static str, inputs: &[i128]) {
    println!("request {channel}{}", spaced(inputs));
}

/// A basic machine's trait has no way to fail, so this and `answered` unwind out of the call.
pub fn given(channel: &'static str, consume: bool) -> Input {
    let scalars = GIVEN.with_borrow_mut(|given| {
        let queue = given.get_mut(channel)?;
        if consume {
            queue.pop_front()
        } else {
            queue.back().cloned()
        }
    });
    scalars.unwrap_or_else(|| resume_unwind(Box::new(Failure::Unanswered(channel)))).into_iter()
}

pub fn answered<T: Wire>(answer: &mut Input) -> T {
    let reason = "its Rust type cannot carry the answer of a basic machine";
    T::take(answer).unwrap_or_else(|| resume_unwind(Box::new(Failure::Fault(reason.into()))))
}

pub fn serve(programs: &'static [Start]) {
    // A machine is built on the stack, and its state may be large.
    let spawn = |bytes| std::thread::Builder::new().stack_size(bytes).spawn(|| play(programs));
    spawn(1 << 30).or_else(|_| spawn(1 << 27)).unwrap().join().unwrap();
}

fn play(programs: &[Start]) {
    let (mut start, mut machine) = (None, None);
    // Locked for a line at a time, since the transport of host code reads from it too.
    for line in std::iter::from_fn(|| std::io::stdin().lines().next()) {
        let line = line.unwrap();
        let mut words = line.split(' ');
        let (verb, subject) = (words.next().unwrap(), words.next().unwrap());
        let scalars: Vec<i128> = words.map(|word| word.parse().unwrap()).collect();
        match verb {
            "job" => {
                GIVEN.take();
                (start, machine) = (Some(programs[subject.parse::<usize>().unwrap()]), None);
            }
            "start" => {
                let created = guarded(|| start.unwrap()(&mut scalars.into_iter()));
                reply(&created.map(|created| machine = Some(created)).map(|()| Vec::new()));
            }
            "call" => machine = machine.and_then(|it| call(it, subject.parse().unwrap(), scalars)),
            _ => GIVEN
                .with_borrow_mut(|all| all.entry(subject.into()).or_default().push_back(scalars)),
        }
    }
}

/// Gives the machine to go on with. A refusal must change nothing, so nothing is restored after one.
fn call(
    mut machine: Box<dyn Machine>,
    operation: usize,
    inputs: Vec<i128>,
) -> Option<Box<dyn Machine>> {
    let saved = machine.saved(operation);
    let result = guarded(|| machine.call(operation, &mut inputs.into_iter()));
    reply(&result);
    match result {
        Ok(_) | Err(Failure::Refused(_)) => Some(machine),
        Err(Failure::Fault(_)) => saved.or(Some(machine)),
        Err(_) => None,
    }
}

fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let literal = payload.downcast_ref::<&str>().map(|text| text.to_string());
        let text = literal.or(payload.downcast_ref::<String>().cloned()).unwrap_or_default();
        Err(payload.downcast().map_or(Failure::Crashed(format!("a panic: {text}")), |it| *it))
    })
}

fn reply(result: &Result<Vec<i128>, Failure>) {
    let line = match result {
        Ok(outputs) => format!("success{}", spaced(outputs)),
        Err(Failure::Refused(text)) => format!("refused {text}"),
        Err(Failure::Fault(text)) => format!("fault {text}"),
        Err(Failure::Unanswered(channel)) => format!("unanswered {channel}"),
        Err(Failure::Crashed(text)) => format!("crashed {text}"),
    };
    println!("{}", line.replace('\n', " "));
}

fn spaced(scalars: &[i128]) -> String {
    scalars.iter().map(|scalar| format!(" {scalar}")).collect()
}
