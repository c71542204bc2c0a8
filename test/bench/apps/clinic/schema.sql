-- A chain of clinics, as Django makes its tables. The setting bench.rows is the number of appointments.

CREATE TABLE clinics (id bigint PRIMARY KEY, name varchar(80) NOT NULL, region varchar(40) NOT NULL);
CREATE TABLE practitioners (
    id bigint PRIMARY KEY,
    clinic_id bigint NOT NULL REFERENCES clinics,
    name varchar(80) NOT NULL,
    specialty varchar(40) NOT NULL
);
CREATE TABLE insurers (id bigint PRIMARY KEY, name varchar(80) NOT NULL, is_public boolean NOT NULL);
CREATE TABLE patients (
    id bigint PRIMARY KEY,
    name varchar(80) NOT NULL,
    email varchar(254),
    born date NOT NULL
);
CREATE TABLE appointments (
    id bigint NOT NULL,
    reference uuid NOT NULL,
    clinic_id bigint NOT NULL,
    practitioner_id bigint NOT NULL,
    patient_id bigint NOT NULL,
    insurer_id bigint,
    kind varchar(20) NOT NULL,
    status varchar(20) NOT NULL,
    channel varchar(20) NOT NULL,
    created_at timestamptz NOT NULL,
    starts_at timestamptz NOT NULL,
    waited_minutes integer,
    fee numeric(8, 2) NOT NULL,
    paid boolean NOT NULL,
    diagnoses varchar(8)[] NOT NULL,
    note text
);

INSERT INTO clinics SELECT i, 'Clinic ' || i, 'Region ' || i % 6 FROM generate_series(1, 40) i;
INSERT INTO practitioners
SELECT i, 1 + (i - 1) / 15, 'Dr ' || initcap(left(md5(i::text), 8)),
       ('{general,paediatrics,dermatology,physiotherapy,cardiology,gynaecology,psychiatry}'::text[])
           [1 + floor(7 * random() ^ 2)]
FROM generate_series(1, 600) i;
INSERT INTO insurers SELECT i, 'Insurer ' || i, i <= 3 FROM generate_series(1, 25) i;
INSERT INTO patients
SELECT i, initcap(left(md5(i::text), 10)), CASE WHEN i % 9 > 0 THEN 'patient' || i || '@example.org' END,
       date '1935-01-01' + (random() * 32000)::int
FROM generate_series(1, current_setting('bench.rows')::int / 8) i;

-- Appointments are booked over two years, for office hours up to two months ahead.
INSERT INTO appointments
SELECT i, md5(i::text)::uuid, 1 + (practitioner - 1) / 15, practitioner, patient,
       CASE WHEN patient % 6 > 0 THEN 1 + floor(25 * (patient % 997 / 997.0::float8) ^ 3) END,
       ('{consultation,follow_up,checkup,vaccination,procedure,video}'::text[])[1 + floor(6 * kind ^ 2)],
       CASE WHEN fate < 0.11 THEN 'cancelled' WHEN starts >= '2026-07-01' THEN 'booked'
            WHEN fate < 0.16 THEN 'no_show' ELSE 'completed' END,
       ('{web,phone,app,desk}'::text[])[1 + floor(4 * random() ^ 1.6)],
       created, starts,
       CASE WHEN fate >= 0.16 AND starts < '2026-07-01' THEN -12 * ln(1 - random()) END,
       30 + 5 * floor(60 * kind * random()),
       fate >= 0.19 AND starts < '2026-07-01',
       CASE WHEN fate < 0.3 OR starts >= '2026-07-01' THEN '{}'
            WHEN fate < 0.8 THEN ARRAY['D' || floor(900 ^ random())]
            ELSE ARRAY['D' || floor(30 ^ random()), 'D' || 30 + floor(870 ^ random())] END,
       CASE WHEN random() < 0.3 THEN
           ('{Repeat prescription,Bring test results,Needs an interpreter,Wheelchair access}'::text[])
               [1 + floor(4 * random() ^ 3)] || ', see letter ' || left(md5((-i)::text), 12) END
FROM (
    SELECT *, date_trunc('day', created) + ceil(60 * random() ^ 3) * interval '1 day'
                  + (28 + floor(40 * random())) * interval '15 minutes' AS starts
    FROM (
        SELECT i, timestamptz '2024-07-01' + i::float8 / total * interval '730 days' AS created,
               1 + floor(600 * random() ^ 1.7)::int AS practitioner,
               1 + floor(total / 8 * random() ^ 1.4)::int AS patient,
               random() AS kind, random() AS fate
        FROM CAST(current_setting('bench.rows') AS int) total, generate_series(1, total) i
    ) drawn
) dated;

ALTER TABLE appointments
    ADD PRIMARY KEY (id),
    ADD UNIQUE (reference),
    ADD FOREIGN KEY (clinic_id) REFERENCES clinics,
    ADD FOREIGN KEY (practitioner_id) REFERENCES practitioners,
    ADD FOREIGN KEY (patient_id) REFERENCES patients,
    ADD FOREIGN KEY (insurer_id) REFERENCES insurers;
CREATE INDEX ON appointments (clinic_id, starts_at);
CREATE INDEX ON appointments (practitioner_id, starts_at);
CREATE INDEX ON appointments (patient_id, starts_at);
CREATE INDEX ON appointments (insurer_id);
CREATE INDEX ON appointments (starts_at);
CREATE INDEX ON appointments (clinic_id, starts_at) WHERE status = 'completed' AND NOT paid;
CREATE INDEX ON appointments USING gin (diagnoses);
CREATE INDEX ON practitioners (clinic_id);
CREATE UNIQUE INDEX ON patients (upper(email));
