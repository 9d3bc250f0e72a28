{%- if uses.expect_no_data %}

    private static void expectNoData(byte[] buffer) {
        if (buffer[ISO7816.OFFSET_LC] != 0) {
            ISOException.throwIt(ISO7816.SW_WRONG_LENGTH);
        }
    }
{%- endif %}
{%- if uses.receive %}

    /** Brings exactly so many bytes into the APDU buffer, in as many blocks as they take. */
    private static void receive(APDU apdu, short length) {
        short block = 0;
        if (apdu.getBuffer()[ISO7816.OFFSET_LC] == (byte) length) {
            block = apdu.setIncomingAndReceive();
        }
        for (short received = block; received != length; received += block) {
            if (block == 0) {
                ISOException.throwIt(ISO7816.SW_WRONG_LENGTH);
            }
            block = apdu.receiveBytes((short) (ISO7816.OFFSET_CDATA + received));
        }
    }
{%- endif %}
{%- if !backups.is_empty() %}

    /** Undoes a command that has not ended. If this is cut short too, it is done again. */
    private void rollBack() {
        switch (interrupted) {
{%- for backup in backups %}
        case {{ backup.number }}:
            {{ backup.restore.name }}();
            break;
{%- endfor %}
        default:
            return;
        }
        interrupted = 0;
    }
{%- for backup in backups %}
{% call java::method(backup.save) %}{% endcall %}
{% call java::method(backup.restore) %}{% endcall %}
{%- endfor %}
{%- endif %}
{%- if wipes %}

    /** Leaves nothing of one command's data for the next. */
    private void wipe() {
{%- if memory.results > 0 %}
        for (short at = 0; at < {{ memory.results }}; at++) {
            results[at] = 0;
        }
{%- endif %}
{%- if memory.scratch > 0 %}
        Util.arrayFillNonAtomic(scratch, (short) 0, (short) {{ memory.scratch }}, (byte) 0);
{%- endif %}
{%- if memory.spacious > 0 %}
        // It may be persistent, so it is written only if it is not all zero.
        if (spacious[0] != 0 || Util.arrayCompare(
                spacious, (short) 0, spacious, (short) 1, (short) {{ memory.spacious - 1 }}) != 0) {
            Util.arrayFillNonAtomic(spacious, (short) 0, (short) {{ memory.spacious }}, (byte) 0);
        }
{%- endif %}
{%- if memory.wide > 0 %}
        wide.wipe();
{%- endif %}
{%- if memory.transport %}
        transport.wipe();
{%- endif %}
    }
{%- endif %}
{%- if memory.has_large_scratch() %}

    /** Some cards keep their two kinds of RAM apart, and have little of each. */
    private static byte[] allocateRam(short length) {
        try {
            return JCSystem.makeTransientByteArray(length, JCSystem.CLEAR_ON_DESELECT);
        } catch (SystemException tooLittleRam) {
            return JCSystem.makeTransientByteArray(length, JCSystem.CLEAR_ON_RESET);
        }
    }
{%- endif %}
{%- if memory.spacious > 0 %}

    private static byte[] allocate(short length) {
        try {
            return JCSystem.makeTransientByteArray(length, JCSystem.CLEAR_ON_DESELECT);
        } catch (SystemException tooLittleRam) {
            return new byte[length];
        }
    }
{%- endif %}
