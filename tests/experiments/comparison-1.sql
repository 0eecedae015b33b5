PRAGMA application_id = 1213752176;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE runs (
    key TEXT PRIMARY KEY, method TEXT NOT NULL, problem TEXT NOT NULL, seed TEXT NOT NULL,
    number INTEGER NOT NULL, cost REAL, n_evals INTEGER NOT NULL, stop_reason TEXT NOT NULL,
    seconds REAL NOT NULL, cpu_seconds REAL NOT NULL, design TEXT NOT NULL,
    improvements TEXT NOT NULL
);
INSERT INTO "runs" VALUES('5bfac6f019eaaabc18d3d86a809afdf3','nshs','tie','7',0,8.0,2,'max_evals',4.23322999995434656739e-03,1.8794319999999586912e-03,'{"n": 8}','[[1, 8.0]]');
INSERT INTO "runs" VALUES('57d43a18c635cab2f838d6eaf1207ef3','nshs','tie','7',1,7.0,2,'max_evals',0.00133597700005339,1.33456399999998254202e-03,'{"n": 7}','[[2, 7.0]]');
COMMIT;
