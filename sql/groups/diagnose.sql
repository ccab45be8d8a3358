UPDATE groups SET diagnosis = diagnoses.diagnosis FROM diagnoses WHERE groups.group_no = diagnoses.group_no;
UPDATE group_total SET diagnosis = $total;
