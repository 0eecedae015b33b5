-- A study in format 1, as the SQL that builds it. Never edit it.
PRAGMA application_id = 1213353304;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE legs (
    leg INTEGER PRIMARY KEY,
    settings TEXT NOT NULL,
    scales TEXT NOT NULL,
    release TEXT NOT NULL,
    began REAL NOT NULL
);
INSERT INTO "legs" VALUES(0,'{"method":"auto","options":{},"max_evals":5,"seed":3,"start":[{"depth":600.0,"width":200.0,"area":120000.0,"bars":3,"size":[12,20],"legs":3,"braced":true,"brace":"S200"}],"noisy":false,"batch_size":null,"archive_size":null}','[]','0.1.0',1.79784373801399755474e+09);
INSERT INTO "legs" VALUES(1,'{"method":"hs","options":{"memory_size":null,"hmcr":0.85,"par":0.35,"bw_max":0.05,"bw_min":0.001},"max_evals":8,"seed":3,"start":[],"noisy":false,"batch_size":null,"archive_size":null}','[null,null]','0.1.0',1.79784373810368180274e+09);
CREATE TABLE study (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "study" VALUES('problem','{"goal":"minimize","subject":{},"variables":[{"name":"depth","kind":"Continuous","size":null},{"name":"width","kind":"Continuous","size":null},{"name":"area","kind":"Derived","size":null},{"name":"bars","kind":"Integer","size":null},{"name":"size","kind":"Discrete","size":2},{"name":"legs","kind":"Variable","size":null},{"name":"braced","kind":"Categorical","size":null},{"name":"brace","kind":"Catalogue","size":null,"catalogue":0}],"catalogues":[{"key":"name","rows":[["S120",[["name","S120"],["h",120],["mass",12.0],["I",172.8]]],["S100",[["name","S100"],["h",100],["mass",14.0],["I",100.0]]],["S140",[["name","S140"],["h",140],["mass",16.8],["I",274.4]]],["S180",[["name","S180"],["h",180],["mass",18.0],["I",583.2]]],["S160",[["name","S160"],["h",160],["mass",22.4],["I",409.6]]],["S200",[["name","S200"],["h",200],["mass",24.0],["I",800.0]]],["S240",[["name","S240"],["h",240],["mass",24.0],["I",1382.4]]],["S300",[["name","S300"],["h",300],["mass",30.0],["I",2700.0]]],["S220",[["name","S220"],["h",220],["mass",30.8],["I",1064.8]]],["S260",[["name","S260"],["h",260],["mass",31.2],["I",1757.6]]],["S360",[["name","S360"],["h",360],["mass",36.0],["I",4665.6]]],["S320",[["name","S320"],["h",320],["mass",38.4],["I",3276.8]]],["S280",[["name","S280"],["h",280],["mass",39.2],["I",2195.2]]],["S420",[["name","S420"],["h",420],["mass",42.0],["I",7408.8]]],["S380",[["name","S380"],["h",380],["mass",45.6],["I",5487.2]]],["S340",[["name","S340"],["h",340],["mass",47.6],["I",3930.4]]],["S480",[["name","S480"],["h",480],["mass",48.0],["I",11059.2]]],["S440",[["name","S440"],["h",440],["mass",52.8],["I",8518.4]]],["S540",[["name","S540"],["h",540],["mass",54.0],["I",15746.4]]],["S400",[["name","S400"],["h",400],["mass",56.0],["I",6400.0]]],["S500",[["name","S500"],["h",500],["mass",60.0],["I",12500.0]]],["S600",[["name","S600"],["h",600],["mass",60.0],["I",21600.0]]],["S460",[["name","S460"],["h",460],["mass",64.4],["I",9733.6]]],["S560",[["name","S560"],["h",560],["mass",67.2],["I",17561.6]]],["S520",[["name","S520"],["h",520],["mass",72.8],["I",14060.8]]],["S580",[["name","S580"],["h",580],["mass",81.2],["I",19511.2]]]]}]}');
INSERT INTO "study" VALUES('outside','[]');
INSERT INTO "study" VALUES('outcomes','{"objectives":null,"maximised":[false],"constraints":[["moment",[]],["stiffness",[]]],"limits":{"senses":[-1.0,-1.0],"limits":[1200000.0,30000.0],"tolerances":[0.0,0.0]}}');
INSERT INTO "study" VALUES('stop_reason','"max_evals"');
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
);
INSERT INTO "trials" VALUES(1,0,0,'{"depth":600.0,"width":200.0,"area":120000.0,"bars":3,"size":[12,20],"legs":3,"braced":true,"brace":"S200"}','[251.64]','[979200.0,44000.0]',NULL,'{"dict":[["mesh",{"tuple":[4,2]}]]}',NULL,NULL,1.79784373803695344921e+09);
INSERT INTO "trials" VALUES(2,0,1,'{"depth":351.3895002861746,"width":270.0,"area":94875.16507726714,"bars":2,"size":[20,12],"legs":1,"braced":false,"brace":null}',NULL,NULL,NULL,NULL,'OSError: no licence','OSError: no licence
',1.79784373806007099147e+09);
INSERT INTO "trials" VALUES(3,0,2,'{"depth":740.7462908455287,"width":280.0,"area":207408.96143674804,"bars":3,"size":[20,16],"legs":3,"braced":true,"brace":"S560"}','[518.568961436748]','[1457788.7003840005,131367.948164807]',NULL,NULL,NULL,NULL,1.79784373806081819533e+09);
INSERT INTO "trials" VALUES(4,0,3,'{"depth":470.52069824927486,"width":240.0,"area":112924.96757982597,"bars":4,"size":[16,12],"legs":3,"braced":false,"brace":null}','[147.924967579826]','[752833.1171988398,25000.427798296758]',NULL,NULL,NULL,NULL,1.79784373806130933761e+09);
INSERT INTO "trials" VALUES(5,0,4,'{"depth":835.0266422670943,"width":280.0,"area":233807.4598347864,"bars":2,"size":[25,12],"legs":1,"braced":false,"brace":null}','[265.5674598347864]','[1284270.975806791,163026.80904779318]',NULL,NULL,NULL,NULL,1.79784373806160330776e+09);
INSERT INTO "trials" VALUES(6,1,0,'{"depth":382.00404947026914,"width":250.0,"area":95501.01236756728,"bars":2,"size":[20,20],"legs":1,"braced":false,"brace":null}','[128.50101236756728]','[611206.4791524307,13936.185190872768]',NULL,NULL,NULL,NULL,1.79784373812230587009e+09);
INSERT INTO "trials" VALUES(7,1,1,'{"depth":382.4124142275552,"width":270.0,"area":103251.3518414399,"bars":5,"size":[16,25],"legs":5,"braced":true,"brace":"S340"}','[386.75135184143994]','[1684526.6846723806,19029.800725124052]',NULL,NULL,NULL,NULL,1.79784373813374018669e+09);
INSERT INTO "trials" VALUES(8,1,2,'{"depth":488.1695103099637,"width":200.0,"area":97633.90206199273,"bars":4,"size":[16,25],"legs":1,"braced":false,"brace":null}','[169.11390206199275]','[1720309.354332312,23267.08353216832]',NULL,NULL,NULL,NULL,1.79784373813414239881e+09);
COMMIT;
