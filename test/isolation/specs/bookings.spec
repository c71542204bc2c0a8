# Of two overlapping bookings that are made at the same time, exactly one commits.

setup
{
    CREATE TABLE bookings (room int, during int4range, guest text);
    INSERT INTO bookings
        SELECT room, int4range(10 * day, 10 * day + 5)
        FROM generate_series(1, 30) room, generate_series(1, 30) day;
}

teardown { DROP TABLE bookings; }

session owner
step omega { ALTER TABLE bookings ADD EXCLUDE USING omega (room WITH =, during WITH &&); }
step mlgf { ALTER TABLE bookings ADD EXCLUDE USING mlgf (room WITH =, during WITH &&); }
step buddy { ALTER TABLE bookings ADD EXCLUDE USING buddy (room WITH =, during WITH &&); }
step deferred { ALTER TABLE bookings ADD EXCLUDE USING omega (room WITH =, during WITH &&) INITIALLY DEFERRED; }
step guests { SELECT guest FROM bookings WHERE guest IS NOT NULL ORDER BY guest; }

session first
step first_books { BEGIN; INSERT INTO bookings VALUES (7, '[75,78)', 'first'); }
step first_commits { COMMIT; }
step first_gives_up { ROLLBACK; }

session second
step second_books { INSERT INTO bookings VALUES (7, '[77,80)', 'second'); }
step second_tries { INSERT INTO bookings VALUES (7, '[77,80)', 'second') ON CONFLICT DO NOTHING; }
step second_books_later { INSERT INTO bookings VALUES (7, '[78,80)', 'second'); }

permutation omega first_books second_books first_commits guests
permutation mlgf first_books second_books first_commits guests
permutation buddy first_books second_books first_commits guests
permutation deferred first_books second_books first_gives_up guests
permutation omega first_books second_books first_gives_up guests
permutation omega first_books second_tries first_commits guests
permutation omega first_books second_tries first_gives_up guests
permutation omega first_books second_books_later first_commits guests
