// The transport of a host that `bgen run` drives: it prints `send` and a command in hexadecimal,
// and reads the response from standard input.

#[derive(Clone, Debug)]
pub struct Pipe;

pub fn exchange(command: &[u8], response: &mut [u8]) -> std::io::Result<usize> {
    println!("send {}", command.iter().map(|byte| format!("{byte:02X}")).collect::<String>());
    let mut line = String::new();
    std::io::stdin().read_line(&mut line)?;
    let length = line.trim_end().len() / 2;
    for at in 0..length {
        response[at] = u8::from_str_radix(&line[2 * at..][..2], 16).map_err(std::io::Error::other)?;
    }
    Ok(length)
}
