"""The headings and the titles whose meaning is certain. Each counts only as a whole. docs/vocabulary.md lists them.

Most meanings are roles. The others depend on the kind of table, and proposing/known.py gives them their roles.
"""

SUFFIXES = ("name", "id", "no", "nr", "num", "number", "code")  # one may follow any of NAMES
PREFIXES = ("planned", "std", "standard", "est", "estimated")  # one may stand before a time or a quantity
PIECES = ("piece", "pieces", "pc", "pcs", "unit", "units", "each", "ea", "part", "parts")
WHOLE_LOT = ("lot", "order", "job")
PEOPLE = ("operator", "employee", "worker", "person", "people", "staff", "crew", "who")  # each also in the plural
TOOLS = ("tool", "fixture", "jig", "die", "mould")

NAMES = {
    "order": "order, orders, work order, works order, production order, prod order, shop order, manufacturing order, "
    "sales order, customer order, wo, mo, auftrag, commande, pedido, ordine, سفارش",
    "part": "part, parts, job, jobs, workpiece, قطعه, نام قطعه, کد قطعه, شماره قطعه, کار, القطعة",
    "product": "product, products, item, items, article, material, sku, artikel, produkt, produit, producto, articolo",
    "machine": "machine, mach, workstation, station, resource, equipment, required machine, primary machine, "
    "maschine, máquina, maquina, macchina, ماشین, نام ماشین, کد ماشین, دستگاه, ایستگاه, الآلة",
    "work_center": "work center, work centre, work ctr, wc, machine group, machine type, resource group, "
    "required machine group, arbeitsplatz, مرکز کاری",
    "machines": "machines, eligible machines, alternate machine, alternative machine",
    "stage": "stage",
    "step": "step, sequence, seq, op seq, oper seq, opr seq, operation seq, operation sequence, route step, "
    "routing step, مرحله, گام, ترتیب",
    "cell": "cell, cells, machine cell, work cell, سلول, سلول ماشین, الخلية",
    "pin": "home cell, pin, pinned cell, part cell, fixed cell, سلول قطعه, سلول ثابت",
    "family": "family, part family, product family, job family, setup family, setup group, setup class, set up for",
    "last_family": "last family",
    "group": "group, type",
    "shift": "shift",
    "pattern": "pattern, shift pattern, shift model, calendar",
    "resource": "operator, employee, worker, person, tool, fixture",
    "skill": "skill, skills, operator skill, qualification",
    "setup_skill": "setter, setup skill, setup person, setup operator, setup by",
    "assembly": "assembly, parent item",
    "component": "component, child item",
    "parent": "parent order, parent wo, goes into",
}
TIMES = {  # each may be followed by a unit
    "time": "time, times, duration, run, run time, processing time, process time, proc time, operation time, op time, "
    "cycle time, unit time, machining time, زمان, زمان پردازش, زمان عملیات, مدت, الوقت",
    "total_time": "total time, total run time",
    "setup_time": "setup, setup time, changeover, changeover time, prep time",
    "move_time": "move time, transfer time, transport time, travel time, inter-cell move time, inter-cell time, "
    "زمان جابجایی, زمان جابه جایی, زمان حرکت, زمان انتقال",
    "outside_time": "outside, outside time",
    "wait_before": "lag, wait before",
    "wait_after": "wait after",
    "max_wait": "longest wait, max wait, maximum wait, max lag",
    "needed_for": "needed for",
    "time_left": "time left",
    "due": "due, due date, due time, due by, due on, date due, deadline, delivery date, need date, required date, "
    "promised date, موعد, موعد تحویل, تاریخ تحویل, سررسید",
    "release": "release, release date, release time, ready time, ready date, earliest start, arrival time, "
    "material available, زمان آزادسازی, زمان ورود",
    "not_before": "not before",
    "free_from": "free from",
    "fixed": "fixed start",
    "actual_start": "actual start",
    "actual_end": "actual end, actual finish",
}
OTHERS = {
    "operation_name": "operation, op, oper, operation name, عملیات",
    "operation": "operation id, op id, operation code, op code",
    "step": "operation no, operation number, op no, op nr, op number, شماره عملیات",
    "quantity": "quantity, qty, order quantity, order qty, lot size, pieces, pcs, qty per, تعداد, مقدار",
    "earliness_cost": "earliness cost, early cost, earliness penalty, earliness weight, هزینه زودکرد, جریمه زودکرد",
    "tardiness_cost": "tardiness cost, late cost, lateness cost, tardiness penalty, late penalty, tardiness weight, "
    "weight, هزینه دیرکرد, جریمه دیرکرد",
    "priority": "priority, prio",
    "unit": "time unit",
    "is_working": "is working, working, working day",
    "handover": "handover",
    "is_unbroken": "unbroken",
    "capacity": "load capacity",
    "container_size": "container quantity, container qty, container size",
    "count": "count, machine count, number of machines, no of machines",
    "efficiency": "efficiency",
    "base_quantity": "base quantity, base qty",
    "predecessors": "predecessor, predecessors, depends on",
    "successors": "successor, successors",
    "status": "status",
    "actual_machine": "actual machine",
    "quantity_done": "quantity done, qty done",
    "quantity_left": "quantity left, qty left",
    "last_step_done": "last op done, last operation done, last step done",
    "option_number": "option",
    "from": "from, start, start time, begin, shift start, from to",
    "to": "to, end, end time, until, shift end",
    "break_from": "break from, break start",
    "break_to": "break to, break end",
    "days": "days, day, weekday, weekdays, day of week",
    "date": "date",
    "hours_per_day": "hours per day, available hours per day, working hours per day",
    "total": "total, totals, sum, grand total, subtotal, جمع, جمع کل, مجموع",
    "description": "customer, customer name, client, kunde, cliente, مشتری, العميل, "
    "description, part description, item description, product description, operation description, "
    "job description, order description, order remarks, order notes, "
    "remark, remarks, note, notes, comment, comments, instructions, bezeichnung, beschreibung, bemerkung, "
    "désignation, descripción, descrizione, شرح, توضیحات, الوصف, ملاحظات",
    "ignore": "price, unit price, sales price, unit cost, margin, profit, revenue, phone, contact, contact phone, "
    "email, address, drawing, revision, reason, order date",
}
TITLES = {  # of sheets and files
    "orders": "orders, open orders, work orders, demand",
    "machines": "machines, work centers, work centres, workstations",
    "resources": "people, operators, employees, staff, tools, fixtures",
    "bill of material": "bom, bill of material, bill of materials",
    "setups": "setups, setup, setup time, setup times, setup matrix, changeover, changeovers",
    "shifts": "shifts, shift patterns, working hours",
    "daily breaks": "breaks",
    "downtime": "downtime, holidays, maintenance, absences",
    "overtime": "overtime",
}
PRIORITIES = {  # by the cost of being late
    10: "urgent, rush, critical, hot, very high, highest",
    5: "high",
    2: "normal, medium, standard",
    1: "low, very low, lowest",
}
