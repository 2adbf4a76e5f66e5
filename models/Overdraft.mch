/* A race that breaks the invariant.
   Two cash machines serve one account. Each checks the balance, and only later pays out,
   so both can approve the same money. */
MACHINE Overdraft
SETS TILL = {station, market}
DEFINITIONS
  Amounts == {20, 50};
  Opening == 80
VARIABLES balance, approved
INVARIANT
  balance : INTEGER &
  approved : TILL +-> Amounts &
  // The account is never overdrawn.
  balance >= 0
INITIALISATION
  balance := Opening || approved := {}
OPERATIONS
  // The cure is to take what is already approved off the balance here.
  approve(till, amount) = SELECT
    till : TILL - dom(approved) & amount : Amounts & amount <= balance
  THEN
    approved(till) := amount
  END;

  cash <-- pay_out(till) = SELECT till : dom(approved) THEN
    cash := approved(till) ||
    balance := balance - approved(till) ||
    approved := {till} <<| approved
  END;

  deposit = SELECT balance + 20 <= Opening THEN
    balance := balance + 20
  END
END
