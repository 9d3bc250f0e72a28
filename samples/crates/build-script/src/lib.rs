//! B files, translated by `build.rs`.

include!(concat!(env!("OUT_DIR"), "/purse.rs"));

#[test]
fn a_purse_pays_what_it_holds() -> Result<(), Error> {
    let mut purse = Purse::new()?;
    purse.credit(500)?;
    purse.debit(120)?;
    let refusal = purse.debit(400).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Precondition);
    assert_eq!((refusal.file(), refusal.condition()), ("Purse.mch", "amount <= funds"));
    assert_eq!(purse.status()?, (380, 1));
    Ok(())
}
