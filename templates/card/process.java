
    public void process(APDU apdu) {
{%- if cleans_up %}
{%- if !backups.is_empty() %}
        // Power may have been lost during the last command.
        rollBack();
{%- endif %}
{%- if memory.transport %}
        if (transport.isBrokenOffBy(apdu.getBuffer()[ISO7816.OFFSET_INS])) {
            wipe();
        }
{%- endif %}
        try {
            dispatch(apdu);
        } finally {
{%- if !backups.is_empty() %}
            rollBack();
{%- endif %}
{%- if memory.transport %}
            if (!transport.isOpen()) {
                wipe();
            }
{%- else if wipes %}
            wipe();
{%- endif %}
        }
    }

    private void dispatch(APDU apdu) {
{%- endif %}
        if (selectingApplet()) {
            return;
        }
        byte[] buffer = apdu.getBuffer();
        // The two low bits of CLA are the logical channel.
{%- if memory.transport %}
        byte cla = (byte) (buffer[ISO7816.OFFSET_CLA] & (byte) 0xFC);
        byte ins = buffer[ISO7816.OFFSET_INS];
        boolean isSupported = cla == (byte) 0x80
{%- for ins in chained %}
                || (cla == (byte) 0x90 && ins == {{ ins }})
{%- endfor %}
{%- if has_long_response %}
                || (cla == 0 && transport.hasResponse())
{%- endif %};
        if (!isSupported) {
{%- else %}
        if ((byte) (buffer[ISO7816.OFFSET_CLA] & (byte) 0xFC) != (byte) 0x80) {
{%- endif %}
            ISOException.throwIt(ISO7816.SW_CLA_NOT_SUPPORTED);
        }
        if (Util.getShort(buffer, ISO7816.OFFSET_P1) != 0) {
            ISOException.throwIt(ISO7816.SW_INCORRECT_P1P2);
        }
{%- if has_long_response %}
        if (transport.hasResponse()) {
            transport.sendMore(apdu);
            return;
        }
{%- endif %}
{%- if cases.is_empty() %}
        ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
{%- else %}
        // A fault throws, and the card then aborts the transaction that is open.
        switch (buffer[ISO7816.OFFSET_INS]) {
{%- for case in cases %}
        case {{ case.ins }}:{% if case.declares %} {{ "{" }}{% endif %}
{%- for line in case.lines %}
            {{ line }}
{%- endfor %}
            return;
{%- if case.declares %}
        }
{%- endif %}
{%- endfor %}
        default:
            ISOException.throwIt(ISO7816.SW_INS_NOT_SUPPORTED);
        }
{%- endif %}
    }
