# shellcheck shell=bash
# For steps.sh: an upgrade from the last release, while logins stay open and new ones come.

logins=/tmp/logins

# Run by each new login: visit KIND
write_visit() {
	install -m 755 /dev/stdin /usr/local/bin/visit <<'END'
#!/bin/sh
exec >>"/tmp/logins/$1.log" 2>&1
name=$1.$(date +%s%N)
if echo work >"/run/assign/WORK/$name" && echo upload >"/run/assign/INBOX/$name" &&
	assignctl list | grep -q '^INBOX .*assignfs'; then
	echo ok
else
	echo "no assignments at $(date +%T.%N)"
fi
END
}

# Run by each login that stays open, with a file open in a bind mount and one in a drop box.
write_stay() {
	install -m 755 /dev/stdin /usr/local/bin/stay <<'END'
#!/bin/sh -e
exec >>"/tmp/logins/stay-$1.log" 2>&1 3>"/run/assign/WORK/held-$1" 4>"/run/assign/INBOX/held-$1"
touch "/tmp/logins/open-$1"
count=0
until [ -e /tmp/logins/leave ]; do
	count=$((count + 1))
	echo $count >&3
	echo $count >&4
	[ "$(tail -n 1 "/run/assign/WORK/held-$1")" = $count ]
	assignctl list | grep -q '^INBOX .*assignfs'
	sleep 0.2
done
echo upload >"/run/assign/INBOX/last-$1"
[ ! -e /run/assign/INBOX/earlier ]
echo $count >"/tmp/logins/count-$1"
echo ok
END
}

by_ssh() {
	as_alice "/usr/local/bin/$*" </dev/null
}

by_su() {
	su alice -c "/usr/local/bin/$*" </dev/null
}

keep_visiting() {
	until [ -e $logins/leave ]; do
		"by_$1" visit "$1" >>"$logins/$1.log" 2>&1 || echo refused >>"$logins/$1.log"
	done
}

# await SECONDS COMMAND...
await() {
	local deadline=$((SECONDS + $1))
	until "${@:2}"; do
		[ $SECONDS -lt $deadline ] || fail "still waiting for: ${*:2}"$'\n'"$(complaints)"
		sleep 0.1
	done
}

complaints() {
	grep -vx ok $logins/*.log
}

has_run() {
	[ "$(grep -csx ok "$logins/$1.log")" -ge "$2" ] 2>/dev/null
}

the_minute_is_ending() {
	[ "$(date +%S)" = 59 ]
}

nothing_is_left() {
	! ps -C assign-keeper,assign-watcher,assign-monitor,assignfs >/dev/null &&
		[ -z "$(ls -A /run/pam_assign)" ] &&
		! grep ' /run/assign' /proc/self/mountinfo | grep -qv assign-anchor
}

# The last release before this tree's version, since to install the same version is no upgrade.
install_last_release() {
	local today version commit last
	today=$(sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)
	while read -r version commit; do
		dpkg --compare-versions "$version" ge "$today" || last=$commit
	done < <(sort -V tests/compat/commits)
	git worktree add --quiet --detach /root/last-release "$last"
	/root/last-release/scripts/package
	apt-get install /root/last-release/dist/lib{assign1,pam-assign}_*.deb >/dev/null
}

note_three_logins() {
	assignctl sessions --json | grep '"id"' >$logins/staying
	[ "$(wc -l <$logins/staying)" = 3 ]
}

start_logins() {
	local kind
	install -d -m 1777 $logins
	install -d -o alice /srv/vault/work
	touch /srv/vault/incoming/earlier
	echo 'WORK: /srv/vault/work &' >>/etc/security/assign.d/site.profile
	write_visit
	write_stay
	# Both before cron starts: it misses a change made in the second in which it last looked.
	echo '* * * * * alice /usr/local/bin/visit cron' >/etc/cron.d/visit
	echo '@reboot alice /usr/local/bin/stay cron' >/etc/cron.d/stay
	for kind in ssh su cron; do
		install -m 666 /dev/null $logins/$kind.log
	done
	cron
	by_ssh stay ssh &
	by_su stay su &
	for kind in ssh su cron; do
		await 20 test -e $logins/open-$kind
	done
	await 20 note_three_logins
	keep_visiting ssh &
	keep_visiting su &
}

end_logins() {
	local kind folder
	touch $logins/leave
	wait
	for kind in ssh su cron; do
		await 20 has_run stay-$kind 1
		for folder in work incoming; do
			seq "$(cat $logins/count-$kind)" | cmp - /srv/vault/$folder/held-$kind
		done
	done
	rm /etc/cron.d/{stay,visit}
	kill "$(cat /run/crond.pid)"
	await 20 nothing_is_left
	! complaints || fail "the upgrade disturbed logins"
	grep -cx ok $logins/{ssh,su,cron}.log
}

step_upgrade() {
	local before jobs
	prepare_system
	before=$(pam_state)
	install_last_release
	(cd /root/last-release && readme_block 3) | bash -e
	readme_block 2 | grep '^scripts/package' | bash -e
	start_logins

	# cron starts jobs only on the minute: one is to meet the upgrade, and one to follow it.
	await 70 the_minute_is_ending
	jobs=$(wc -l <$logins/cron.log)
	readme_block 2 | grep -v '^scripts/package' | bash -e
	await 75 has_run cron $((jobs + 2))
	[ "$(assignctl sessions --json | grep -cFf $logins/staying)" = 3 ] ||
		fail "assignctl sessions lost a login of the last release"
	end_logins
	check_pam_lines
	purge "$before"
}
