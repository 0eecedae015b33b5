-- A study in format 2, as the SQL that builds it. Never edit it.
PRAGMA application_id = 1213353304;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE legs (
    leg INTEGER PRIMARY KEY,
    settings TEXT NOT NULL,
    scales TEXT NOT NULL,
    release TEXT NOT NULL,
    began REAL NOT NULL
);
INSERT INTO "legs" VALUES(0,'{"method":"hs","options":{"memory_size":null,"hmcr":0.85,"par":0.35,"bw_max":0.05,"bw_min":0.001},"max_evals":9,"seed":3,"start":[{"area":2100.0,"bolts":2},{"area":2500.0,"bolts":6}],"noisy":false,"batch_size":null,"archive_size":null,"asynchronous":true}','[]','0.1.0',1.79800579845641827578e+09);
INSERT INTO "legs" VALUES(1,'{"method":"hs","options":{"memory_size":null,"hmcr":0.85,"par":0.35,"bw_max":0.05,"bw_min":0.001},"max_evals":10,"seed":3,"start":[],"noisy":false,"batch_size":null,"archive_size":null,"asynchronous":true,"adopted":[["{\"area\":225.14673826223265,\"bolts\":5}","start/random"],["{\"area\":100.55467356438506,\"bolts\":2}","start/random"],["{\"area\":247.20445375885498,\"bolts\":2}","start/random"]]}','[null,null,null]','0.1.0',1.79800579869636702537e+09);
CREATE TABLE pending (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    leg INTEGER NOT NULL REFERENCES legs,
    position INTEGER NOT NULL,
    design TEXT NOT NULL,
    origin TEXT
);
INSERT INTO "pending" VALUES(4,1,1,'{"area":100.55467356438506,"bolts":2}','start/random');
INSERT INTO "pending" VALUES(6,1,2,'{"area":247.20445375885498,"bolts":2}','start/random');
CREATE TABLE responses (
    trial INTEGER PRIMARY KEY REFERENCES trials,
    size INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    structure TEXT NOT NULL,
    arrays BLOB NOT NULL
);
INSERT INTO "responses" VALUES(1,170,1414755183,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C41000000000070A7C002000000');
INSERT INTO "responses" VALUES(2,170,2609203036,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C41000000000088B3C002000000');
INSERT INTO "responses" VALUES(3,170,337204221,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C410000000000409FC002000000');
INSERT INTO "responses" VALUES(4,170,1468363252,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C41000000000070B7C002000000');
INSERT INTO "responses" VALUES(5,170,1414755183,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C41000000000070A7C002000000');
INSERT INTO "responses" VALUES(6,170,1468363252,'{"dataclass":["tie","Forces"],"fields":[["axial",{"numpy":"<f8","at":0,"shape":[2],"order":"C"}],["case",{"tuple":["wind",{"numpy":"<i4","at":16}]}]]}',X'00000000C0AF1C41000000000070B7C002000000');
CREATE TABLE study (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "study" VALUES('problem','{"goal":"minimize","subject":{},"variables":[{"name":"area","kind":"Continuous","size":null},{"name":"bolts","kind":"Integer","size":null}],"catalogues":[]}');
INSERT INTO "study" VALUES('fingerprints','{"objective":["f9d7b43c61978e76a58c0104ae65fbac"],"analysis":["c364d4bdfe59bb041673fda14300975a"]}');
INSERT INTO "study" VALUES('outcomes','{"objectives":null,"maximised":[false],"constraints":[["stress",[2]],["spacing",[]]],"labels":{"stress":["tie","cleat"]},"limits":{"senses":[1.0,1.0,1.0],"limits":[235.0,235.0,5.0],"tolerances":[0.0,0.0,0.0]}}');
INSERT INTO "study" VALUES('outside','[2]');
INSERT INTO "study" VALUES('rules','{"{\"area\":2100.0,\"bolts\":2}":{"room":{"constraints":[["room",[]]],"values":[1050.0],"labels":{},"senses":[1.0],"limits":[2000.0],"tolerances":[0.0]}}}');
INSERT INTO "study" VALUES('stop_reason','null');
CREATE TABLE trials (
    id INTEGER PRIMARY KEY,
    leg INTEGER NOT NULL REFERENCES legs,
    position INTEGER NOT NULL,
    design TEXT NOT NULL,
    objectives TEXT,
    constraints TEXT,
    limits TEXT,
    info TEXT,
    failure TEXT,
    traceback TEXT,
    finished REAL NOT NULL
, origin TEXT, asked INTEGER, free INTEGER NOT NULL DEFAULT 0);
INSERT INTO "trials" VALUES(1,0,0,'{"area":3000.0,"bolts":3}','[3000.0]','[156.66666666666666, 1.0, 3.0]',NULL,NULL,NULL,NULL,1.79800579853250503542e+09,'known/given',0,1);
INSERT INTO "trials" VALUES(2,0,0,'{"area":9000,"bolts":5}','[9000.0]','[52.22222222222222, 0.5555555555555556, 5.0]',NULL,NULL,NULL,NULL,1.79800579853939700124e+09,'known/given',0,1);
INSERT INTO "trials" VALUES(3,0,0,'{"area":2100.0,"bolts":2}','[2100.0]','[223.8095238095238, 0.9523809523809523, 2.0]',NULL,NULL,NULL,NULL,1.79800579854100608823e+09,'start/given',1,0);
INSERT INTO "trials" VALUES(4,0,1,'{"area":2500.0,"bolts":6}',NULL,NULL,'{"constraints":[["spacing",[]]],"values":[6.0],"labels":{},"senses":[1.0],"limits":[5.0],"tolerances":[0.0]}',NULL,'the objective is NaN, and spacing is violated',NULL,1.79800579854193186757e+09,'start/given',2,0);
INSERT INTO "trials" VALUES(5,0,4,'{"area":2345.8299271162546,"bolts":3}','[2345.8299271162546]','[200.35553070881585, 1.2788650896307394, 3.0]',NULL,NULL,NULL,NULL,1.79800579863660311705e+09,'start/random',6,0);
INSERT INTO "trials" VALUES(6,1,3,'{"area":769.6997373405313,"bolts":6}',NULL,NULL,'{"constraints":[["spacing",[]]],"values":[6.0],"labels":{},"senses":[1.0],"limits":[5.0],"tolerances":[0.0]}',NULL,'the objective is NaN, and spacing is violated',NULL,1.79800579877563714977e+09,'start/random',4,0);
INSERT INTO "trials" VALUES(7,1,0,'{"area":225.14673826223265,"bolts":5}',NULL,NULL,NULL,NULL,'OSError: no licence','OSError: no licence
',1.79800579877640295031e+09,'start/random',4,0);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('pending',7);
COMMIT;
