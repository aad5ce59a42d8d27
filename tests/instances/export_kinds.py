"""Each kind of export as three other firms might write it, with the shop that it means and the cures that it may need.

Time 0 is a Monday at 08:00, and the unit is the hour. Working hours are shown for the first two days.
"""

SAW = "Part,Machine,Time;A,Saw,6"
TWO = "Job,Machine,Time;A,Booth,2;B,Booth,2"
DAYS = "A: Saw 6 | Saw 0-8 24-32"
LUNCH = "A: Saw 6 | Saw 0-4 4.5-8 24-28 28.5-32"
EITHER = "A: L1 6 or L2 6"
CART = "Cart: Right 7, Join 2 (after Cart / {0}); Cart / {0}: Left 4"
SWAP = "A: Booth 2; B: Booth 2 | Booth A>B 5 B>A 4"

KINDS = {
    "shifts by date": [
        ({"ops": SAW, "Work calendar": "Day,Start time,End time;01.03.2027,8:00,16:00;02.03.2027,8:00,16:00"}, DAYS),
        (
            {
                "ops": SAW,
                "availability": "machine_id,available_from,available_to;Saw,2027-03-01 08:00,2027-03-01 16:00;"
                "Saw,2027-03-02 08:00,2027-03-02 16:00",
            },
            DAYS,
        ),
        ({"ops": SAW, "Roster": "Date,Shift,Hours;2027-03-01,Day,08:00-16:00;2027-03-02,Day,08:00-16:00"}, DAYS),
    ],
    "daily breaks": [
        ({"ops": SAW, "Pauses": "Name,Begin,End;Meal,12:00,12:30"}, "A: Saw 6 | Saw 0-4 4.5-28 28.5-48"),
        (
            {"ops": SAW, "break_times": "break_name,start_time,duration_min;Lunch,12:00,30"},
            "A: Saw 6 | Saw 0-4 4.5-28 28.5-48",
        ),
        ({"ops": SAW, "Sheet2": "From,To;12:00 PM,12:30 PM"}, "A: Saw 6 | Saw 0-4 4.5-28 28.5-48", "daily breaks"),
    ],
    "breaks within shifts": [
        (
            {"ops": SAW, "Shifts": "Shift,Days,Start,End,Break start,Break end;Day,Mon-Fri,08:00,16:00,12:00,12:30"},
            LUNCH,
        ),
        (
            {"ops": SAW, "Working hours": "Type,Weekdays,From,To;Work,Mon-Fri,08:00,16:00;Break,Mon-Fri,12:00,12:30"},
            LUNCH,
        ),
        (
            {
                "ops": SAW,
                "Opening hours": "Machine,Mon,Tue,Wed,Thu,Fri;"
                "Saw,08:00-12:00~ 12:30-16:00,08:00-12:00~ 12:30-16:00,closed,closed,closed",
            },
            LUNCH,
        ),
    ],
    "downtime to a bare date": [
        (
            {"ops": SAW, "Maintenance": "Machine,Start,Finish;Saw,01.03.2027 14:00,01.03.2027"},
            "A: Saw 6 | Saw 0-6 16-48",
        ),
        ({"ops": SAW, "plant_shutdowns": "first_day,last_day;2027-03-02,2027-03-02"}, "A: Saw 6 | Saw 0-16 40-48"),
        (
            {"ops": SAW, "Outages": "Resource,DownFrom,DownUntil,Cause;Saw,1 Mar 2027 10:00,2 Mar 2027,Belt"},
            "A: Saw 6 | Saw 0-2 40-48",
        ),
    ],
    "ids of operations": [
        ("op_id,job_id,machine_type,duration;A_2,A,Drill,1;A_1,A,Saw,5", "A: Saw 5, Drill 1"),
        ("Task ID,Work order,Step no,Resource group,Hours;T7,A,2,Drill,1;T9,A,1,Saw,5", "A: Saw 5, Drill 1"),
        ("OperationCode,JobNumber,RequiredWorkCenter,ProcessTime;OP10,A,Saw,5;OP20,A,Drill,1", "A: Saw 5, Drill 1"),
    ],
    "types of machine": [
        (
            {"ops": "Job,Work centre,Time;A,Turning,6", "Resources": "Resource ID,Work centre;L1,Turning;L2,Turning"},
            EITHER,
        ),
        ({"ops": "job,machine_type,time;A,lathe,6", "machines": "id,name,machine_type;1,L1,lathe;2,L2,lathe"}, EITHER),
        (
            {"ops": "Job,Process,Time;A,Turn,6", "Equipment": "Machine,Capabilities;L1,Turn~ Bore;L2,Turn;D1,Bore"},
            EITHER,
        ),
    ],
    "lists of machines": [
        ("Job,Eligible machines,Time;A,L1~ L2,6", EITHER),
        ("Job,Machine,Time;A,L1/L2,6", EITHER, "any of them"),
        ("Job,Primary machine,Alternate machine,Time;A,L1,L2,6;B,L2,,3", f"{EITHER}; B: L2 3"),
    ],
    "tables of eligible machines": [
        (
            {
                "Orders": "Order,Item,Qty;7,Mug,2;8,Mug,1",
                "Capabilities": "Item,Machine,Cycle time;Mug,North,3;Mug,South,2",
            },
            "7: North 6 or South 4; 8: North 3 or South 2",
        ),
        ({"jobs": "job,duration;A,6", "eligibility": "job,machine;A,L1;A,L2"}, EITHER),
        ({"Jobs": "Job,Time;A,6;B,3", "Allowed": "Job,L1,L2;A,1,1;B,0,1"}, f"{EITHER}; B: L2 3"),
    ],
    "branches": [
        ("Job,Op ID,Machine,Time,Depends on;Cart,a1,Left,4,;Cart,a2,Right,7,;Cart,a3,Join,2,a1~a2", CART.format("a1")),
        ("Job,Step,Machine,Time,Next step;Cart,10,Left,4,30;Cart,20,Right,7,30;Cart,30,Join,2,", CART.format("10")),
        (
            "Task,Resource,Duration,Predecessors;L,Left,4,;R,Right,7,;J,Join,2,L^R",
            "L: Left 4; R: Right 7; J: Join 2 (after L&R)",
        ),
    ],
    "rates": [
        ("Order,Line,Quantity,Rate (units/min);A,Filler,600,5", "A: Filler 2"),
        ("Order,Press,Machine,Qty,Cavities,Cycle time (s);A,,P1,1000,4,36", "A: P1 2.5"),
        (
            {"ops": "Job,Machine,Qty,Pcs/hr;A,Press,100,50", "machines": "Machine,OEE;Press,80%"},
            "A: Press 2.5",
        ),
    ],
    "matrices of numbered families": [
        ({"ops": "Job,Family,Machine,Time;A,1,Booth,2;B,2,Booth,2", "Changeover": "From/To,1,2;1,0,5;2,4,0"}, SWAP),
        ({"ops": "Job,Colour code,Machine,Time;A,10,Booth,2;B,20,Booth,2", "setup_matrix": ",10,20;10,,5;20,4,"}, SWAP),
        (
            {
                "ops": "Job,Setup class,Machine,Time;A,1,Booth,2;B,2,Booth,2",
                "Setups": "Machine,From,1,2;Booth,1,0,5;Booth,2,4,0",
            },
            SWAP,
        ),
    ],
    "a move time in one cell": [
        ("Job,Machine,Time,Transport time;A,Saw,2,3;A,Drill,2,3", "A: Saw 2, Drill 2 (lag 3)"),
        (
            {"Routing": "Part,Machine,Time;A,Saw,2;A,Drill,2", "Parts": "Part,Transfer time (min);A,180"},
            "A: Saw 2, Drill 2 (lag 3)",
        ),
        ("Job,Saw,Drill,Move time;A,2,2,3", "A: Saw 2, Drill 2 (lag 3)"),
    ],
    "serial dates": [
        ("Job,Machine,Time (min),Deadline;A,Saw,240,46448", "A: Saw 4 [due 40]", "serial days"),
        ("Job,Machine,Time,Release date;A,Saw,4,46447.75", "A: Saw 4 [release 10]", "serial days"),
        ("Job,Machine,Time,due_date;A,Saw,4,20270302", "A: Saw 4 [due 40]", "yyyymmdd"),
    ],
    "columns of zeros": [
        ({"ops": SAW, "machines": "machine_id,ready_time;Saw,0"}, "A: Saw 6"),
        ({"ops": SAW, "Machines": "Machine,Available at,Downtime;Saw,2,0"}, "A: Saw 6 | Saw 2-48"),
        ("Job,Machine,Time,Queue,Scrap %;A,Saw,6,0,0", "A: Saw 6"),
    ],
    "totals beside a quantity": [
        ("Order,Machine,Quantity,Duration,Due;A,Press,5000,8,2027-03-03", "A: Press 8 [due 64]", "total_time"),
        ("Order,Machine,Order qty,Total hours,Due;A,Press,5000,8,2027-03-03", "A: Press 8 [due 64]"),
        ("wo,work_center,qty,planned_hours,due_date;A,Press,5000,8,2027-03-03", "A: Press 8 [due 64]", "total_time"),
    ],
    "one of a count of machines": [
        ({"ops": "Job,Machine,Time;A,Bench 2,4", "Machines": "Machine,Qty;Bench,2"}, "A: Bench 2 4"),
        (
            {
                "ops": "Job,Machine,Time,Actual start,Actual machine;A,Bench,4,0,Bench 2",
                "WC": "Work center,No of machines;Bench,2",
            },
            "A: Bench 2 4 (fixed 0)",
        ),
        (
            {
                "ops": "Job,Machine,Time;A,Bench,4",
                "Machines": "Machine,Units;Bench,2",
                "Downtime": "Machine,From,To;Bench 1,0,3",
            },
            "A: Bench 1 4 or Bench 2 4 | Bench 1 3-48",
        ),
    ],
    "work begun before the start": [
        ("Job,Machine,Time,Actual start;A,Saw,5,2027-03-01 06:00", "A: Saw 5 (fixed -2)"),
        ("Job,Machine,Time,Status,Started;A,Saw,50,In progress,28.02.2027 08:00", "A: Saw 50 (fixed -24)"),
        ({"ops": SAW, "WIP": "Part,Machine,Started at;A,Saw,2027-03-01 07:30"}, "A: Saw 6 (fixed -0.5)"),
    ],
    "a column of units": [
        ("Job,Machine,Duration,UoM;A,Saw,90,min;B,Saw,2,h", "A: Saw 1.5; B: Saw 2"),
        (
            "Order,Work ctr,Setup,Unit,Processing,Unit;A,Saw,30,MIN,2,H",
            "A: Saw 2.5",
            "time=Processing",
            "'unit=Unit (2)'",
            "setup_unit=Unit",
        ),
        ("job,machine,run_time,run_time_unit;A,Saw,5400,Seconds", "A: Saw 1.5"),
    ],
    "waits of each step": [
        (
            "Job,Seq,Machine,Time,Move (h);A,1,Saw,2,3;A,2,Drill,2,1;A,3,Pack,1,",
            "A: Saw 2, Drill 2 (lag 3), Pack 1 (lag 1)",
        ),
        ("Job,Machine,Time,Drying time;A,Paint,2,8;A,Pack,1,", "A: Paint 2, Pack 1 (lag 8)"),
        ("Job,Machine,Time,Wait time;A,Paint,2,8;A,Pack,1,2", "A: Paint 2 (lag 8), Pack 1 (lag 2)", "wait_before"),
    ],
    "setups by group": [
        (
            {
                "ops": TWO,
                "Machines": "Machine,Group;Booth,Paint",
                "Setups": "Group,From,To,Time;Paint,A,B,5;Paint,B,A,4",
            },
            SWAP,
        ),
        (
            {
                "ops": "Job,Colour,Machine,Time;A,Red,Booth,2;B,Blue,Booth,2",
                "changeovers": "work_center,from_colour,to_colour,minutes;Paint,Red,Blue,300;Paint,Blue,Red,240",
            },
            SWAP,
            ("[groups]", {"Paint": ["Booth"]}),
        ),
        (
            {
                "ops": TWO,
                "Items": "Job,Material;A,Oak;B,Ash",
                "Setup times": "From material,To material,Setup (h);Oak,Ash,5;Ash,Oak,4",
            },
            SWAP,
        ),
    ],
    "lists with other columns": [
        ("Job,Duration,Customer,Weight (kg),Price;A,3,Ash,10,99;B,4,Elm,12,80", "A: M1 3; B: M1 4", "without"),
        ("id,processing_time,thickness,colour;A,3,2,red;B,4,5,red", "A: M1 3; B: M1 4", "ignore=colour"),
        ("Order,Hours,Foo,Bar;A,3,7,1;B,4,9,5", "A: M1 3; B: M1 4", "ignore"),
    ],
    "repeated ids": [
        ("Item,Duration,Deadline;X,3,10;X,4,20", "X (1): M1 3 [due 10]; X (2): M1 4 [due 20]", "label"),
        (
            {"Demand": "SKU,Qty,Due;X,1,10;X,2,20", "Routing": "SKU,Machine,Time;X,Saw,3"},
            "X (1): Saw 3 [due 10]; X (2): Saw 6 [due 20]",
            "label",
        ),
        (
            {"Orders": "Order,Product,Qty;7,X,1;7,Y,2", "Routing": "Product,Machine,Time;X,Saw,3;Y,Saw,1;Z,Saw,1"},
            "7 / X: Saw 3; 7 / Y: Saw 2",
        ),
    ],
    "durations as text": [
        ("Job,Machine,Time;A,Saw,1h 30m;B,Saw,45 min", "A: Saw 1.5; B: Saw 0.75"),
        ("Job,Machine,Setup,Run time;A,Saw,0:15,26:30", "A: Saw 26.75"),
        ("job,machine,duration;A,Saw,PT1H30M;B,Saw,1 day~ 2:00:00", "A: Saw 1.5; B: Saw 26"),
    ],
    "several units": [
        ("Job,Machine,Qty,Setup [h],Cycle [s];A,Saw,100,0.5,72", "A: Saw 2.5"),
        ("Job,Machine,Time in minutes,Due (days);A,Saw,90,2", "A: Saw 1.5 [due 48]"),
        ("Job,Machine,Qty,SetupMinutes,RunHoursPer100;A,Saw,50,30,4", "A: Saw 2.5"),
    ],
    "snake case and camel case": [
        (
            "order_id,operation_seq,work_center_id,setup_time_min,run_time_min,order_quantity;A,1,Saw,30,15,8",
            "A: Saw 2.5",
        ),
        ("JobNum,OprSeq,ResourceGrpID,EstSetHours,HoursPerPiece,ProdQty;A,10,Saw,0.5,0.25,8", "A: Saw 2.5"),
        (
            "workOrderNo,stepNumber,machineName,minutesPerUnit,lotSize,dueDate;A,1,Saw,15,8,2027-03-02",
            "A: Saw 2 [due 40]",
        ),
    ],
    "fillers on a diagonal": [
        ({"ops": TWO, "setups": "From,A,B;A,-,5;B,4,-"}, SWAP),
        ({"ops": TWO, "setups": ",A,B;A,X,5;B,4,X"}, SWAP),
        ({"ops": TWO, "sdst": "from_job,to_job,setup_time;A,A,-1;A,B,5;B,A,4;B,B,-1"}, SWAP),
    ],
    "calendars in numbers": [
        ({"ops": SAW, "shifts": "weekday,start_hour,end_hour;1,8,16;2,8,16"}, DAYS, "1 is Monday"),
        ({"ops": SAW, "machine_availability": "machine,start,end;Saw,0,8;Saw,24,32"}, DAYS),
        ({"ops": SAW, "Shift pattern": "Shift,Start,Length (h);Day,08:00,8"}, DAYS),
    ],
    "one part's card": [
        ("Op,Work center,Description,Minutes;10,Saw,Cut to length,60;20,Drill,Two holes,120", "shop: Saw 1, Drill 2"),
        ("Routing for gate;;Seq,Machine,Run time;2,Drill,2;1,Saw,1", "shop: Saw 1, Drill 2"),
        ("operation_no,resource,setup_time,cycle_time;10,Saw,1,2", "shop: Saw 3"),
    ],
    "orders with nothing left": [
        (
            {
                "Orders": "Order,Item,Qty,Status;7,X,2,Open;8,X,3,Closed;9,X,1,Cancelled",
                "Routing": "Item,Machine,Time;X,Saw,1",
            },
            "7: Saw 2",
        ),
        (
            {"Orders": "Order,Item,Order qty,Qty completed;7,X,5,3;8,X,3,3", "Routing": "Item,Machine,Time;X,Saw,1"},
            "7: Saw 2",
        ),
        ("Order,Machine,Cycle time,Qty remaining;7,Saw,1,2;8,Saw,1,0", "7: Saw 2"),
    ],
    "operations and machines apart": [
        (
            {
                "tasks": "task_id,job_id,position;t1,A,1;t2,A,2",
                "modes": "task_id,machine_id,duration;t1,L1,6;t1,L2,5;t2,D,1",
            },
            "A: L1 6 or L2 5, D 1",
        ),
        (
            {"Routing": "Item,Step,Machine;A,1,Saw;A,2,Drill", "Standards": "Item,Machine,Time;A,Drill,2;A,Saw,4"},
            "A: Saw 4, Drill 2",
        ),
        (
            {"Steps": "Job,Op no,Time;A,10,6;A,20,1", "Alternatives": "Job,Op no,Machine;A,10,L1;A,10,L2;A,20,D"},
            f"{EITHER}, D 1",
        ),
    ],
    "operators": [
        (
            {
                "ops": "Job,Machine,Time,Skill;A,Saw,6,Cutting",
                "Staff": "Name,Skills,Start,End;Ann,Cutting~ Welding,08:00,16:00",
            },
            "A: Saw 6 +Cutting | Ann 0-8 24-32",
        ),
        ("Job,Machine,Time,Operator,Tool;A,Saw,6,Ann,Die 7", "A: Saw 6 +Ann +Die 7"),
        ({"ops": SAW, "skill_matrix": "employee,machine;Ann,Saw;Bo,Saw"}, "A: Saw 6 +Saw", "all the work"),
    ],
    "outside work and material": [
        ("Job,Machine,Time,Subcontract days;A,Saw,2,;A,Plater,,2", "A: Saw 2, Plater 48", "every day"),
        ("Job,Machine,Time,Material ETA;A,Saw,2,2027-03-02", "A: Saw 2 [release 16]"),
        (
            "Job,Machine,Time,Earliest start;A,Saw,2,;A,Drill,1,2027-03-02;A,Pack,1,2027-03-03",
            "A: Saw 2, Drill 1 (from 16), Pack 1 (from 40)",
        ),
    ],
    "assemblies": [
        ("Order,Machine,Time,Parent order;A,Saw,2,B;B,Bench,1,", "A: Saw 2; B: Bench 1 (after A)"),
        (
            {
                "ops": "Part,Machine,Time;Leg,Saw,2;Table,Bench,1",
                "bom": "parent_item,child_item,quantity;Table,Leg,4;Table,Screw,8",
            },
            "Leg: Saw 2; Table: Bench 1 (after Leg)",
        ),
        (
            {
                "Orders": "Order,Product,Qty;7,Table,2",
                "Routing": "Product,Machine,Time;Leg,Saw,1;Table,Bench,1",
                "Structure": "Product,Component,Qty per;Table,Leg,4",
            },
            "7: Bench 2 (after 7 / Leg); 7 / Leg: Saw 8",
            "make",
        ),
    ],
    "priorities": [
        (
            "Job,Machine,Time,Due,Priority;A,Saw,1,9,Urgent;B,Saw,1,9,low",
            "A: Saw 1 [due 9, tardiness 10]; B: Saw 1 [due 9]",
        ),
        (
            "Job,Machine,Time,Due,Prio;A,Saw,1,9,1;B,Saw,1,9,3",
            "A: Saw 1 [due 9, tardiness 3]; B: Saw 1 [due 9]",
            "rank",
        ),
        (
            "Job,Machine,Time,Due,Rush order;A,Saw,1,9,Y;B,Saw,1,9,N",
            "A: Saw 1 [due 9, tardiness 5]; B: Saw 1 [due 9]",
            "its cost",
        ),
    ],
}
# These cannot be read until the file is changed, and the message says how.
REFUSED = {
    "no headings": [
        ("4,2,7;3,5,1", "headings"),
        ("A,Saw,4;A,Drill,2;B,Saw,3", "headings"),
        ("1,2.5,4;2,1.5,3", "headings"),
    ],
    "no times": [
        ("Machine,P1,P2,P3;M1,1,0,1;M2,0,1,1", "machine-part"),
        ("Part,M1,M2,M3;P1,x,,x;P2,,x,x", "machine-part"),
        ("2 3;1 1 3;2 2", "machine-part"),
    ],
}
