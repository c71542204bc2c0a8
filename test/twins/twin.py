"""The connection to one of the twins."""

import re
from dataclasses import dataclass

from psycopg import errors, pq
from psycopg.pq.abc import PGresult

from race import server
from twins.cases import Case

Row = tuple[bytes | None, ...]

SESSION = "SET jit = off; SET TimeZone = 'UTC'; SET statement_timeout = '60s'"
# auto_explain sends the plan that really ran, so no query is planned twice.
SEND_PLANS = (
    "LOAD 'omega_am'; LOAD 'auto_explain';"
    " SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice"
)


@dataclass(frozen=True)
class Outcome:
    """What a statement gave: an error, or else its command tag and its rows."""

    error: str = ""
    tag: bytes | None = None
    rows: tuple[Row, ...] = ()


class Twin:
    def __init__(self, schema: str, indexed: bool) -> None:
        self.schema = schema
        self.indexed = indexed
        self.plans: list[str] = []
        self.warnings: list[str] = []
        self.connection = server.connect()
        self.connection.add_notice_handler(self.note)
        # This is what a psql script needs to bring new tables into the state of these.
        self.history: list[str] = []
        self.change(f"{SESSION}; SET search_path = {schema}, public")
        if indexed:
            self.change(SEND_PLANS)

    def note(self, notice: errors.Diagnostic) -> None:
        message = notice.message_primary or ""
        if notice.severity_nonlocalized == "WARNING":
            self.warnings.append(message)
        elif message.startswith("duration:"):
            self.plans.append(re.sub(r"\A.*\nQuery Text: .*\n", "", message))

    def change(self, statement: str) -> None:
        """Runs a statement that must succeed, outside any case."""
        self.history.append(statement)
        self.connection.execute(statement)

    def run(self, case: Case) -> list[Outcome]:
        """The outcomes of the case's statements, up to the first error.

        A server with assertions checks all its memory after each message, BEGIN and ROLLBACK, which
        takes longer than most queries. So a case is one message, and where it only reads, that
        message's implicit transaction will do. psycopg's cursors are left out for their time too.
        """
        self.plans.clear()
        self.warnings.clear()
        script = case.script(self.indexed)
        preamble = len(case.assignments(self.indexed))
        if len(case.statements) == 1 and not case.form.writes:
            script = script[1:-1]
        else:
            preamble += 1
        results = self.send("; ".join(script))
        if self.connection.pgconn.transaction_status == pq.TransactionStatus.INERROR:
            self.send("ROLLBACK")
        answers = results[preamble:] or results[-1:]
        ordered = [*(query.ordered for query in case.statements), False]
        return [outcome(*pair) for pair in zip(answers, ordered)]

    def send(self, text: str) -> list[PGresult]:
        self.connection.pgconn.send_query(text.encode())
        return list(iter(self.connection.pgconn.get_result, None))

    @property
    def is_lost(self) -> bool:
        return self.connection.closed


def outcome(result: PGresult, ordered: bool) -> Outcome:
    if result.status not in (pq.ExecStatus.COMMAND_OK, pq.ExecStatus.TUPLES_OK):
        state = result.error_field(pq.DiagnosticField.SQLSTATE) or b"no SQLSTATE"
        message = result.error_field(pq.DiagnosticField.MESSAGE_PRIMARY) or result.error_message
        return Outcome(error=f"{state.decode()}: {message.decode()}")
    columns = range(result.nfields)
    rows = [
        tuple(canonical(result.get_value(row, column)) for column in columns)
        for row in range(result.ntuples)
    ]
    return Outcome("", result.command_status, tuple(rows if ordered else sorted(rows, key=repr)))


def canonical(value: bytes | None) -> bytes | None:
    """The plan decides which of a float's two zeros stands for a group or a tie."""
    return b"0" if value == b"-0" else value
