PRAGMA application_id = 1213752176;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE runs (
    key TEXT PRIMARY KEY, method TEXT NOT NULL, problem TEXT NOT NULL, seed TEXT NOT NULL,
    number INTEGER NOT NULL, cost REAL, n_evals INTEGER NOT NULL, stop_reason TEXT NOT NULL,
    seconds REAL NOT NULL, cpu_seconds REAL NOT NULL, design TEXT NOT NULL,
    improvements TEXT NOT NULL
);
INSERT INTO "runs" VALUES('82a2c676d34c4552b5f3331cf41bd06f','auto','tie','7',0,2.0,2,'max_evals',9.29337999878043774515e-04,9.29353000000077145159e-04,'{"n": 2}','[[1, 8.0], [2, 2.0]]');
INSERT INTO "runs" VALUES('99a2499b950deac30d96eb1c22988213','auto','tie','7',1,4.0,2,'max_evals',0.000708002999999735,0.000709016999999923,'{"n": 4}','[[1, 4.0]]');
COMMIT;
