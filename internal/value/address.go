package value

import "net/netip"

// An address is a netip.Addr, Prefix or AddrPort. Its zero value is NULL.
type address interface {
	IsValid() bool
	String() string
}

func ofAddress[A address](a A) Value {
	if !a.IsValid() {
		return Value{}
	}
	return OfText(a.String())
}

func addressCodec[A address](parse func(string) (A, error)) Codec {
	c := simple(AddressClass, func(src any) (none A, _ error) {
		text, err := toText(src)
		if src == nil {
			return none, nil
		} else if err != nil {
			return none, err
		}
		return parse(text)
	}, ofAddress[A])
	c.Nullable = true
	return c
}

// parseAddr also takes a network of one address, which is how a cidr shows it.
func parseAddr(text string) (netip.Addr, error) {
	if prefix, err := netip.ParsePrefix(text); err == nil && prefix.IsSingleIP() {
		return prefix.Addr(), nil
	}
	return netip.ParseAddr(text)
}

// parsePrefix also takes an address alone, which is how an inet shows a full mask.
func parsePrefix(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	return netip.ParsePrefix(text)
}

func (v Value) asAddress() (Value, bool) {
	if addr, err := netip.ParseAddr(v.s); err == nil {
		return ofAddress(addr), true
	}
	if prefix, err := netip.ParsePrefix(v.s); err == nil {
		return ofAddress(prefix), true
	}
	withPort, err := netip.ParseAddrPort(v.s)
	return OfText(withPort.String()), err == nil
}
